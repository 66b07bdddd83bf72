"""Handing out work: which readings are wanted, in what order, and who has each."""
