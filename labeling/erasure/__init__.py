"""Erasing a subject, a release or a project for good."""
