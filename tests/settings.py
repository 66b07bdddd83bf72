"""The site's own settings, on a throw-away data folder. Set DATABASE_URL to test on PostgreSQL."""

import atexit
import shutil
import tempfile
from pathlib import Path

from webapp.settings import *  # noqa: F403
from webapp.settings import DATABASES, INSTALLED_APPS

DATA_DIR = Path(tempfile.mkdtemp(prefix="beatmark-tests-"))
atexit.register(shutil.rmtree, DATA_DIR, ignore_errors=True)

SECRET_KEY = "for tests"
ALLOWED_HOSTS = ["testserver", "localhost"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

# A file, not memory, so that tests with threads meet SQLite's real locking.
DATABASES = {"default": DATABASES["default"] | {"CONN_MAX_AGE": 0}}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"] |= {"NAME": DATA_DIR / "unused.sqlite3", "TEST": {"NAME": DATA_DIR / "test.sqlite3"}}
    options = DATABASES["default"]["OPTIONS"]
    options["init_command"] += "; PRAGMA synchronous=OFF"
    options["cached_statements"] = 2000
DATABASE_ROUTERS = []
INSTALLED_APPS = [app for app in INSTALLED_APPS if app != "channels_lite"]
CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}

# Otherwise every test client lists all the static files as it starts.
WHITENOISE_AUTOREFRESH = True

# A test that downloads starts a server of its own. No other may reach out.
PHYSIONET_URL = ""
