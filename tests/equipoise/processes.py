"""Running the command in processes of its own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

from django.db import connection

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def sharing_the_database(secret_key):
    """The environment of a process that uses the test's database."""
    db = {name: quote(str(value), safe="") for name, value in connection.settings_dict.items()}
    url = f"postgres://{db['USER']}:{db['PASSWORD']}@{db['HOST']}:{db['PORT'] or 5432}/{db['NAME']}"
    own = {"DATABASE_URL": url, "EQUIPOISE_SECRET_KEY": secret_key}
    return os.environ | own | {"DJANGO_SETTINGS_MODULE": "equipoise.settings"}


def equipoise(*arguments):
    return subprocess.run([*MANAGE, *arguments], capture_output=True, text=True, timeout=120)


def opens(url):
    with suppress(OSError), build_opener(ProxyHandler({})).open(url, timeout=10) as response:
        return response.status == 200
    return False


def eventually(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
