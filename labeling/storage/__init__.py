"""What lies under `labeling.files`: checksums and the bucket. And backups, which rest on both."""
