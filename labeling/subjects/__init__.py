"""The people who were recorded, under their study codes."""
