"""Bounds on reliability when inputs are known only within ranges. These know nothing of concrete."""
