"""Child processes that are restarted when they die, and that do not outlive their parent."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import equipoise
from equipoise.environment import data_folder, secret_key

PARENT = "EQUIPOISE_PARENT_PID"
STOP_SECONDS = 10
RESTART_SECONDS = 1


class Child:
    """An `equipoise` command in a process group of its own."""

    def __init__(self, arguments: list[str]) -> None:
        self.name = arguments[0]
        self._arguments = arguments
        self._environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "EQUIPOISE_DATA_DIR": str(data_folder()),
            "EQUIPOISE_SECRET_KEY": secret_key(),
            PARENT: str(os.getpid()),
        }
        self._start()

    def alive(self) -> bool:
        return self._process.poll() is None

    def restart(self) -> None:
        self._kill()
        time.sleep(max(0, self._started + RESTART_SECONDS - time.monotonic()))
        self._start()

    def stop(self) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(STOP_SECONDS)
        self._kill()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            [sys.executable, "-m", "equipoise", *self._arguments],
            cwd=Path(equipoise.__file__).parent.parent,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            # Not a session: Linux shares the processor between sessions, whatever their niceness.
            process_group=0,
        )

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


def leave_with_parent() -> None:
    """Stop this process if the one that started it is killed, so that no port stays taken."""
    if PARENT not in os.environ:
        return
    parent = int(os.environ[PARENT])

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(STOP_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
