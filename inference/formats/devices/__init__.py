"""Readers for the exports of watches and sensors that are not plain tables."""
