"""Freezing approved labels under a name, and downloading them."""
