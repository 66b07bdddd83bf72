"""From files to recordings: uploads, a look at them, and the import."""
