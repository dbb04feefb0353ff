from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import connection

from elicitation.actions.restoring import Erasures
from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise import erasure_lists
from equipoise.backups import restore


class Command(ProductCommand):
    help = "Bring back everything from a backup file, into an empty database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file made by `equipoise backup`")
        parser.add_argument(
            "--overwrite", action="store_true", help="erase the present studies and accounts first"
        )
        parser.add_argument(
            "--erasures",
            type=Path,
            action="append",
            metavar="FILE",
            help=f"a list of erasures to apply, besides any {erasure_lists.NAME} beside the backup",
        )

    def handle(
        self, *, file: Path, overwrite: bool, erasures: list[Path] | None, **options: Any
    ) -> None:
        if overwrite and _others_are_connected():
            raise InputError(
                error(
                    "database-in-use",
                    "The database is in use, so nothing was changed. Stop `serve`, `web` and "
                    "`worker` first, so that no interview is under way, then restore.",
                )
            )
        beside = file.parent / erasure_lists.NAME
        lists = [*([beside] if beside.exists() else []), *(erasures or ())]
        listed = reduce(or_, map(erasure_lists.read_list, lists), Erasures())
        manifest = restore(file, overwrite=overwrite, erasures=listed)
        self.stderr.write(
            f"Restored {manifest.rows:,} rows, as they were on {manifest.made:%Y-%m-%d %H:%M} UTC."
        )
        for path in lists:
            self.stderr.write(f"Applied the list of erasures in {path}.")
        if lists or overwrite or any(manifest.erased_since):
            withdrawn, deleted, anonymised = manifest.erased_since
            self.stderr.write(
                f"Respondents who have withdrawn since, and stay erased: {withdrawn:,}. "
                f"Studies that stay deleted: {deleted:,}. Studies anonymised again: {anonymised:,}."
            )
        else:
            self.stderr.write(
                f"No {erasure_lists.NAME} lies beside the backup, so anything that was erased "
                "after it was made is back. If the site has such a list, restore again with "
                "--overwrite --erasures FILE."
            )


def _others_are_connected() -> bool:
    """A pooler keeps idle connections of its own, which have lost their client's name."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT FROM pg_stat_activity WHERE datname = current_database() "
            "AND backend_type = 'client backend' AND pid <> pg_backend_pid() "
            "AND (application_name <> '' OR state <> 'idle')"
        )
        return bool(cursor.rowcount)
