"""The list of erasures that is kept beside backups.

A backup knows of nothing that was erased after it was made. The list does, and `restore` applies
it, so nothing comes back even when the database itself is lost.
"""

import os
import tempfile
from pathlib import Path

from pydantic import ValidationError

from elicitation.actions.restoring import Erasures, erasures_here
from elicitation.notices import InputError, Place, error

NAME = "equipoise-erasures.json"


def read_list(path: Path) -> Erasures:
    try:
        return Erasures.model_validate_json(path.read_bytes())
    except OSError as problem:
        text = f"this cannot be read: {problem.strerror}. Check its name and owner."
        raise InputError(error("unreadable", text, place=Place(str(path)))) from None
    except ValidationError:
        text = (
            "this is damaged, or is no list of erasures that this version can read. Put another "
            "copy in its place, or move it away."
        )
        raise InputError(error("erasures-damaged", text, place=Place(str(path)))) from None


def save_list(folder: Path) -> Erasures:
    """Add this site's erasures to the folder's list. With none at all, no file is made.

    Nothing is taken off the list, because a site that starts afresh knows of less than it does.
    """
    path = folder / NAME
    before = read_list(path) if path.exists() else Erasures()
    erasures = before | Erasures.model_validate(erasures_here().model_dump())
    if erasures == before:
        return erasures
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".erasures-") as scratch:
            with tempfile.NamedTemporaryFile(
                "w", encoding="utf-8", dir=scratch, delete=False
            ) as file:
                file.write(erasures.model_dump_json(indent=1))
                file.flush()
                os.fsync(file.fileno())
            Path(file.name).replace(path)
    except OSError as problem:
        text = (
            f"this cannot be written: {problem.strerror}. Choose a folder that exists and has room."
        )
        raise InputError(error("bad-target", text, place=Place(str(path)))) from None
    return erasures
