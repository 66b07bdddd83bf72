"""Stored samples, and the signal processing that needs no trained model."""
