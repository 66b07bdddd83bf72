"""Exports of watches and sensors that are no plain table."""
