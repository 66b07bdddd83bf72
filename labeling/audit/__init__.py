"""The audit trail, and the database triggers that protect it."""
