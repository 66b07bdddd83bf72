"""The cases of `learning.py`."""
