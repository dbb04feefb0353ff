"""Settings. Operators change them through the variables in docs/operator.md, not here."""

import os
from datetime import timedelta
from pathlib import Path

import django_stubs_ext
from django.utils.functional import SimpleLazyObject

from equipoise import environment

django_stubs_ext.monkeypatch()

PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates/, static/ and docs/ inside the package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

DEBUG = os.environ.get("EQUIPOISE_DEBUG") == "1"
# Lazy, so that commands which work on files make no data folder.
SECRET_KEY = SimpleLazyObject(environment.secret_key)

_url = environment.public_url()
#: The address for links that are printed or sent; empty when the site serves only this computer.
SITE_URL = _url.geturl() if _url else ""
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _url and _url.hostname:
    ALLOWED_HOSTS.append(f"[{_url.hostname}]" if ":" in _url.hostname else _url.hostname)
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
#: An https address means that one proxy stands in front, and that its headers can be believed.
BEHIND_PROXY = SITE_URL.startswith("https:")
if BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
else:
    SECURE_CROSS_ORIGIN_OPENER_POLICY = None  # Browsers reject it on a plain local network.
# Paths hold tokens, so no request names its page. "no-referrer" would blank the Origin header too,
# which the CSRF check needs.
SECURE_REFERRER_POLICY = "strict-origin"
# There is no form-action: browsers apply it to redirects, and a panel's last form leaves the site.
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

INSTALLED_APPS = [
    "equipoise",
    "scoring",
    "elicitation",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_tasks",
    "django_tasks_db",
]
# None of these touches the database unless the view asks for the session or the user.
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "equipoise.middleware.StaticFiles",
    "equipoise.middleware.content_policy",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "equipoise.middleware.Gate",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "elicitation.sessions.renew_sessions",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "equipoise.middleware.straight_to_interviews",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "equipoise.urls"
WSGI_APPLICATION = "equipoise.wsgi.application"

DATABASES = {"default": environment.database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

AUTH_USER_MODEL = "elicitation.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "elicitation.sessions.Backend"]
SESSION_ENGINE = "elicitation.sessions"
# The server ends an idle session, so the cookie needs no age of its own.
SESSION_COOKIE_AGE = 60 * environment.idle_minutes()
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SECOND_FACTOR_REQUIRED = environment.second_factor_required()
OTP_TOTP_ISSUER = "Equipoise"
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign_in"
LOGIN_REDIRECT_URL = "studies"
CSRF_FAILURE_VIEW = "equipoise.views.csrf_failure"
# By name and address together, so that a stranger cannot lock an interviewer out of their work.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_VERBOSE = False

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
MESSAGE_TAGS = {40: "danger"}  # Bootstrap's name for the level of errors.

STATIC_URL = "/static/"
STATICFILES_DIRS = [] if ASSETS == PACKAGE else [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_TZ = True
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "()": "equipoise.logs.WithoutTokens",
            "fmt": "%(asctime)s %(levelname)s %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}},
}
