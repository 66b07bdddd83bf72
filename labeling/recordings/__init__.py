"""Recordings once they are imported: finding, moving, renaming and deleting them, and their proposals."""
