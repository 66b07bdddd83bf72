"""Base classes for networks that give a whole window or beat one class."""
