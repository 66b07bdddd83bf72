"""Accounts, and the members of projects."""
