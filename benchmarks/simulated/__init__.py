"""The parts of `effort.py`: a simulated annotator, the reference that it may ask, and the scoring."""
