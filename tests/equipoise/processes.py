"""Running the command in processes of its own."""

import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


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
