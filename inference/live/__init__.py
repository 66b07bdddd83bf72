"""Labelling a signal as it arrives, with causal models."""
