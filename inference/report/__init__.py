"""A recording's report: its figures, what is said of them, and their drawings for a page and a PDF."""
