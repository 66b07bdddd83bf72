"""A recording's report: its figures, its text, and its drawings for the page and the PDF."""
