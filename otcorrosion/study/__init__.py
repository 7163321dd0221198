"""Study files: reading them, and running their analyses into a report."""
