"""Following a model's own code at one point, so that a report can print its arithmetic."""
