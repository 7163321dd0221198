"""Where a structure is likely to fail: the search for design points."""
