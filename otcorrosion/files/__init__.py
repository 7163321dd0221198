"""Users' files and units: text, tables, and the one atomic write."""
