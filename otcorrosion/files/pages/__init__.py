"""HTML pages that need nothing else, and that suit a desk, a phone and a sheet of paper."""
