"""Models that run elsewhere: taking in their predictions, scoring them, and proposing from them."""
