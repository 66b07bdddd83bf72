"""The parts of `effort.py`: a simulated annotator, the reference labels that it may look up, and scoring."""
