"""The location of a site's data. Importing this module writes nothing."""

import os
from pathlib import Path

SECRET_FILE = "secret-key"


def data_folder() -> Path:
    """Return BEATMARK_DATA, or else a folder in the user's home, which cleaning a checkout cannot delete."""
    if chosen := os.environ.get("BEATMARK_DATA"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "beatmark"
