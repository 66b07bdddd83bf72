"""Errors in the user's input, with messages that the user can act on."""


class InputError(ValueError):
    """The input cannot be used. The message is one line that says why, and what would work instead.

    Examples
    --------
    >>> from inference import analyze
    >>> analyze([0.0] * 100, fs=10)
    Traceback (most recent call last):
    inference.errors.InputError: The sampling rate is 10 Hz. Analysis needs 50 to 10,000 Hz.
    """


class TooLarge(InputError):
    """The input exceeds a size limit. The message names the limit."""


class RateNeeded(InputError):
    """A file cannot be read until someone gives its sampling rate."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} Enter the rate in Hz, or pass --fs.")
        self.cause = cause
