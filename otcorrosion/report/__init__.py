"""From the findings of a study to HTML, JSON and CSV files."""
