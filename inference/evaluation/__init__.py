"""Scoring a model against approved labels, and measuring how well readers agree."""
