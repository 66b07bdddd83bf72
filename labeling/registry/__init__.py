"""A project's model versions, and which of them are current."""
