#!/usr/bin/env python3
"""Run Equipoise from a checkout, with nothing installed but Python.

python3 run.py [--port P]      serve, with a demo study
python3 run.py test [...]      run the tests; further arguments go to pytest
python3 run.py install         only set up .venv, with the test tools
python3 run.py COMMAND [...]   any other Equipoise command, such as fit or backup
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
OLDEST_PYTHON = (3, 11)


def install(requirements: str) -> None:
    """Set up the virtual environment from a lock file, unless it is set up from that already.

    The lock pins every package, so that a checkout gives the same numbers in years to come.
    """
    wanted = (ROOT / requirements).read_text()
    stamp = VENV / f"installed-{requirements}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements} into .venv. This happens once.", file=sys.stderr)
    if not (PYTHON.exists() and (VENV / "bin" / "pip").exists()):
        try:
            venv.create(VENV, clear=True, symlinks=True, with_pip=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"{VENV} could not be made: {error}\nThe folder must be yours to write in. "
                "On Debian and Ubuntu, also run: sudo apt install python3-venv"
            )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", str(ROOT / requirements)], stdout=sys.stderr):
        sys.exit("The installation failed. Check the network connection, then run this again.")
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Equipoise needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if os.name != "posix":
        sys.exit("On Windows, run Equipoise inside WSL: https://learn.microsoft.com/windows/wsl/")
    first = arguments[0] if arguments else ""
    if first in ("-h", "--help"):
        print(__doc__)
        return
    install("requirements-dev.lock" if first in ("test", "install") else "requirements.lock")
    if first == "install":
        return
    if first == "test":
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        command = ["-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:]]
    elif first[:1] in ("", "-"):
        command = [str(ROOT / "manage.py"), "serve", "--demo", *arguments]
    else:
        command = [str(ROOT / "manage.py"), *arguments]
    os.execv(PYTHON, [str(PYTHON), *command])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
