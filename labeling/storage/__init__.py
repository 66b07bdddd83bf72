"""Stored folders, on this machine's disk or in a bucket, and their checksums."""
