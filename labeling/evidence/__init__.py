"""Evidence that the labels are good: progress, corrections, agreement and rubber-stamping."""
