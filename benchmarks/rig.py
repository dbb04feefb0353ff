"""A real `equipoise serve` on a throw-away data folder. Importing this sets Django up to use it."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import django
import psutil

ROOT = Path(__file__).resolve().parent.parent
MANAGE = [sys.executable, str(ROOT / "manage.py")]
FOLDER = Path(tempfile.mkdtemp(prefix="equipoise-benchmark-")).resolve()
atexit.register(shutil.rmtree, FOLDER, ignore_errors=True)

for name in [name for name in os.environ if name.startswith(("EQUIPOISE_", "DATABASE_URL"))]:
    del os.environ[name]
os.environ["EQUIPOISE_DATA_DIR"] = str(FOLDER / "data")
os.environ["DJANGO_SETTINGS_MODULE"] = "equipoise.settings"
sys.path.insert(0, str(ROOT))
django.setup()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(port: int, path: str = "/healthz", seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        connection = HTTPConnection("127.0.0.1", port, timeout=5)
        with suppress(OSError):
            connection.request("GET", path)
            if connection.getresponse().status == 200:
                return
        connection.close()
        time.sleep(0.1)
    sys.exit(f"Nothing answered on port {port} within {seconds:g} s.")


def family(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Site:
    """The database, the web server and the worker, started as a user starts them."""

    def __init__(self) -> None:
        self.port = free_port()
        self.log: list[str] = []
        self.start()

    def start(self) -> None:
        self._output = tempfile.TemporaryFile("w+")  # noqa: SIM115  Closed by `stop`.
        command = [*MANAGE, "serve", f"--port={self.port}"]
        self.process = psutil.Popen(command, stdout=self._output, stderr=subprocess.STDOUT)
        wait_for(self.port)

    def part(self, word: str) -> list[psutil.Process]:
        """The processes of "web", "worker" or "postgres". Waits for one that is restarting."""
        for _ in range(600):
            for child in self.process.children():
                with suppress(psutil.Error):
                    if word in (Path(argument).name for argument in child.cmdline()):
                        return family(child)
            time.sleep(0.1)
        sys.exit(f"The {word} process did not come back.")

    def stop(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self.process.terminate()
        self.process.wait(60)
        with self._output as output:
            output.seek(0)
            self.log += output.read().splitlines()


@contextmanager
def serving() -> Iterator[Site]:
    site = Site()
    try:
        yield site
    finally:
        django.db.connections.close_all()
        site.stop()
