"""The error that a person can act on."""


class InputError(ValueError):
    """What was given cannot be used. The message is one line that says why and what would do."""


class TooLarge(InputError):
    """What was given is past a limit on its size. The message names the limit."""


class RateNeeded(InputError):
    """A file cannot be read until someone gives its sampling rate."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} Enter the rate in Hz, or pass --fs.")
        self.cause = cause
