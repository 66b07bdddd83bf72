"""Labelling many beats at once: groups, doubts, and proposing again from a person's corrections."""
