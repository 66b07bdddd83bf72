"""Settings, driven by the environment. With none, everything runs on one machine from the data folder."""

import os
import re
import ssl
import warnings
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from inference.errors import InputError
from inference.formats.limits import Limits
from webapp.server.data_folder import SECRET_FILE, data_folder
from webapp.server.logs import logging_settings
from webapp.server.mail import mail_settings

PACKAGE = Path(__file__).resolve().parent
# A wheel holds the templates, assets and manual inside the package; a checkout keeps them at its root.
ROOT = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent
MANUAL_DIR = ROOT / "docs"
DATA_DIR = data_folder()

DEBUG = False
SECRET_KEY = os.environ.get("BEATMARK_SECRET_KEY") or (
    (DATA_DIR / SECRET_FILE).read_text() if (DATA_DIR / SECRET_FILE).exists() else ""
)

# The address at which people reach the site, when that is not this machine's loopback.
SITE_URL = os.environ.get("BEATMARK_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [urlsplit(SITE_URL).hostname])]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
if SITE_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_NAME = "beatmark_session"
CSRF_COOKIE_NAME = "beatmark_csrf"


def _number(name: str, usual: int) -> int:
    text = os.environ.get(f"BEATMARK_{name}") or str(usual)
    if not text.isdecimal() or not int(text):
        raise InputError(f"BEATMARK_{name} is {text!r}. Give a whole number, such as {usual}.")
    return int(text)


S3_URL = os.environ.get("BEATMARK_S3_URL", "")
if S3_URL and not re.fullmatch(r"s3://[\w.-]+(/.*)?", S3_URL):
    raise InputError(
        "BEATMARK_S3_URL should look like s3://bucket/folder. A server goes in AWS_ENDPOINT_URL."
    )
RESERVE_BYTES = _number("RESERVE_BYTES", 256 * 2**20)
SILENCE_S = _number("SILENCE_SECONDS", 45)
TRAINING_GIVES_WAY = os.environ.get("BEATMARK_TRAINING_GIVES_WAY") != "0"
METRICS_TOKEN = os.environ.get("BEATMARK_METRICS_TOKEN", "")
LIMITS = Limits.from_environment()
PHYSIONET_URL = os.environ.get("BEATMARK_PHYSIONET_URL") or "https://physionet.org"
MAX_SIGNAL_SECONDS = _number("MAX_SIGNAL_SECONDS", 600)
DATA_UPLOAD_MAX_MEMORY_SIZE = _number("MAX_JSON_BYTES", 10 * 2**20)
# More loose files than this go in a zip.
DATA_UPLOAD_MAX_NUMBER_FILES = 900
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "webapp.server.upload_handler.SharedFileHandler",
]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "labeling",
]
MIDDLEWARE = [
    "webapp.server.probes.probe_middleware",
    "webapp.server.metrics.metrics_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "webapp.server.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "webapp.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
            ],
            "builtins": ["webapp.pages.filters", "webapp.manual.glossary"],
        },
    }
]
TIME_ZONE = os.environ.get("BEATMARK_TIME_ZONE") or "UTC"
USE_I18N = False

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "labeling.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}"}
    for name in ("MinimumLengthValidator", "CommonPasswordValidator")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 24 * 3600

# With no mail server, an admin makes the link that resets a password.
SENDS_MAIL = bool(os.environ.get("BEATMARK_MAIL_URL"))
globals().update(mail_settings(os.environ.get("BEATMARK_MAIL_URL", "")))
DEFAULT_FROM_EMAIL = (
    os.environ.get("BEATMARK_MAIL_FROM") or f"beatmark@{ALLOWED_HOSTS[-1] if SITE_URL else 'localhost'}"
)

OIDC = {
    name: os.environ.get(f"BEATMARK_OIDC_{name.upper()}", "")
    for name in ("issuer", "client_id", "client_secret")
}
OIDC_NAME = os.environ.get("BEATMARK_OIDC_NAME") or "single sign-on"

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    ROOT / "static",
    ("manual/images", MANUAL_DIR / "images"),
    ("plotly", str(files("plotly") / "package_data")),
]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0  # names carry no hash, so a browser asks whether its copy is current
# WhiteNoise is synchronous, so under ASGI Django reads an asset whole. Assets are small enough.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")


def _sqlite(name: str, synchronous: str) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / name,
        "OPTIONS": {
            # SQLite has no row locks, so a transaction takes the write lock as it begins.
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            # Without secure_delete, what is erased stays readable in the file's free pages.
            "init_command": (
                f"PRAGMA journal_mode=WAL; PRAGMA synchronous={synchronous}; PRAGMA secure_delete=ON"
            ),
        },
    }


DATABASES: dict[str, Any] = {"default": _sqlite("beatmark.sqlite3", "FULL")}
if os.environ.get("DATABASE_URL"):
    DATABASES["default"] = dj_database_url.parse(os.environ["DATABASE_URL"])
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
    # A pooler in transaction mode would lose them. `in_batches` reads many rows without one.
    DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True
    # Compose always names its own database's file, so a password in the address comes first.
    if not DATABASES["default"]["PASSWORD"] and (password_file := os.environ.get("DATABASE_PASSWORD_FILE")):
        DATABASES["default"]["PASSWORD"] = Path(password_file).read_text().strip()
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}

CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
CHANNEL_LAYERS: dict[str, Any]
if REDIS_URL := os.environ.get("REDIS_URL"):
    CELERY_BROKER_URL = REDIS_URL
    if REDIS_URL.startswith("rediss:") and "ssl_" not in urlsplit(REDIS_URL).query:
        # Left to itself, Celery accepts any certificate.
        CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    # A message that comes twice is harmless, and one that a busy worker holds should go to another.
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "visibility_timeout": max(SILENCE_S // 4, 1),
        "socket_connect_timeout": 5,
    }
    CHANNEL_LAYERS = {
        "default": {
            "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
            "CONFIG": {"hosts": [REDIS_URL]},
        }
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost//"
    CELERY_BROKER_TRANSPORT = "webapp.server.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / "broker"),
        "data_folder_out": str(DATA_DIR / "broker"),
        "polling_interval": 0.2,
    }
    # Progress messages have a file of their own, so they never queue behind a save.
    DATABASES["channels"] = _sqlite("channels.sqlite3", "OFF")
    DATABASE_ROUTERS = ["webapp.server.database_routers.ChannelLayerRouter"]
    INSTALLED_APPS.append("channels_lite")
    CHANNEL_LAYERS = {
        "default": {
            "BACKEND": "channels_lite.layers.core.SQLiteChannelLayer",
            "CONFIG": {"database": "channels", "polling_idle_timeout": 5, "capacity": 1000},
        }
    }

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "webapp.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_PAGINATION_CLASS": "webapp.api.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "webapp.api.ignored_bodies.DeclaredSchema",
    "EXCEPTION_HANDLER": "webapp.api.errors.as_response",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Beatmark",
    "VERSION": "1",
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SCHEMA_PATH_PREFIX": r"/api/v1(/projects/\{slug\})?",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # choices stay inline, with no generated names
}

LOGGING = logging_settings(os.environ.get("BEATMARK_LOG_LEVEL") or "warning")
