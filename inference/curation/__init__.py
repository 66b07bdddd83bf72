"""Choosing windows of labelled ECG for a release."""
