"""Running the commands that the tutorial shows."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_BLOCK = re.compile(r"(```console\n\$ equipoise (.*)\n)(?s:.*?)```")


def with_fresh_output(text, folder):
    """The text, in which each console block holds what its command prints now."""
    shutil.copytree(ROOT / "docs" / "tutorial", folder, dirs_exist_ok=True)

    def run(block):
        command = [sys.executable, ROOT / "manage.py", *shlex.split(block[2])]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        return f"{block[1]}{done.stdout}{done.stderr}```"

    return _BLOCK.sub(run, text)
