"""The backups that are made unasked: one a day while serving, and one before any migration.

They are deleted by age and not by count, so that a respondent who withdraws is gone from all of
them within a known number of days.
"""

import logging
import os
import shutil
import threading
import time
from itertools import count
from pathlib import Path

from django.db import DatabaseError, connections
from django.utils import timezone

from elicitation.fieldwork import encryption
from elicitation.management.passphrases import VARIABLE
from elicitation.notices import InputError, error
from equipoise.backups import DRAFT, back_up
from equipoise.environment import backup_days, make_data_folder
from equipoise.erasure_lists import save_list

logger = logging.getLogger(__name__)

DAY = 24 * 3600
_MINUTE = 60
_MINUTES_BETWEEN_CHECKS = 60
_DAILY, _BEFORE_MIGRATING = "daily", "before-upgrade"


def folder() -> Path:
    return make_data_folder() / "backups"


def before_migrating() -> Path | None:
    """A migration does not start unless this has succeeded, or backups are turned off."""
    try:
        return _make(_BEFORE_MIGRATING) if backup_days() else None
    except InputError as problem:
        text = (
            "The database must be upgraded, but the backup before that failed, so nothing was "
            "changed. To upgrade without one, set EQUIPOISE_BACKUP_DAYS=0."
        )
        raise InputError(*problem.notices, error("no-backup-before-upgrade", text)) from None


def keep_daily() -> None:
    """Make a backup if one is due, and then delete the old ones.

    If it fails, the old ones stay, since they may be all that is left of the data.
    """
    if not (days := backup_days()):
        return
    if all(_age(file) >= DAY for file in folder().glob(f"{_DAILY}-*")):
        _make(_DAILY)
    for kind in (_DAILY, _BEFORE_MIGRATING):
        for file in folder().glob(f"{kind}-*"):
            if _age(file) >= days * DAY:
                file.unlink()
    for draft in folder().glob(f"{DRAFT}*"):  # A backup that was cut short leaves one behind.
        if _age(draft) >= DAY:
            shutil.rmtree(draft)


def keep_erasures() -> None:
    """Bring the list of erasures beside the backups up to date. A failure is only logged."""
    try:
        if folder().is_dir():
            save_list(folder())
    except (InputError, DatabaseError) as problem:
        logger.error("The list of erasures was not brought up to date: %s", problem)
    finally:
        connections.close_all()


def start_daily() -> None:
    """Go on making them, and keeping the list of erasures, for as long as this process lives."""

    def run() -> None:
        for minute in count():
            time.sleep(_MINUTE)
            try:
                if minute % _MINUTES_BETWEEN_CHECKS == 0:
                    keep_daily()
            except (InputError, DatabaseError, OSError) as problem:
                logger.error("The daily backup failed, and is tried again in an hour: %s", problem)
            keep_erasures()

    threading.Thread(target=run, daemon=True).start()


def _make(kind: str) -> Path:
    folder().mkdir(mode=0o700, exist_ok=True)
    passphrase = os.environ.get(VARIABLE, "")
    ending = ".zip" + encryption.EXTENSION * bool(passphrase)
    path = folder() / f"{kind}-{timezone.now():%Y-%m-%d-%H%M%S}{ending}"
    back_up(path, passphrase=passphrase)
    return path


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime
