"""Labelled recordings as inputs to training and scoring, and the classes that can be learned."""
