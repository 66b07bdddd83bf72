"""Labelling many beats at once: groups, doubtful marks, and new proposals from a person's corrections."""
