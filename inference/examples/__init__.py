"""Labelled recordings as training and scoring take them, and the classes that can be learned."""
