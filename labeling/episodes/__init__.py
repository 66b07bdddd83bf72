"""Listing the episodes of a recording, deciding them, and summarising what a reading changed."""
