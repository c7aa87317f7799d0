"""The published report: its summary, figures, page and data files."""
