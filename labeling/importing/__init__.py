"""From uploaded files to recordings: the upload, its preview and the import."""
