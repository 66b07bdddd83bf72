"""Where a site keeps everything. Importing this writes nothing."""

import os
from pathlib import Path

SECRET_FILE = "secret-key"


def data_folder() -> Path:
    """BEATMARK_DATA, else a folder in the user's home, where cleaning a checkout cannot take the labels."""
    if chosen := os.environ.get("BEATMARK_DATA"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "beatmark"
