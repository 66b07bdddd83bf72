"""The error that a person can act on."""


class InputError(ValueError):
    """What was given cannot be used. The message is one line that says why and what would do."""
