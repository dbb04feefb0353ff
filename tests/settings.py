from equipoise.settings import *  # noqa: F403

SECRET_KEY = "only-for-tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Look files up when they are asked for, instead of listing them all for every test client.
WHITENOISE_AUTOREFRESH = True
