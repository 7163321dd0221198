"""The checker's appendix, made from the objects that a run used. `parts` puts it in order."""
