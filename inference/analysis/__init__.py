"""Proposing labels for a recording with a set of model versions."""
