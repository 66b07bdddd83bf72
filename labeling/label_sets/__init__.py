"""The label sets that a project defines for itself."""
