from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import connection

from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise.backups import restore


class Command(ProductCommand):
    help = "Bring back everything from a backup file, into an empty database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file made by `equipoise backup`")
        parser.add_argument(
            "--overwrite", action="store_true", help="erase the present studies and accounts first"
        )

    def handle(self, *, file: Path, overwrite: bool, **options: Any) -> None:
        if overwrite and _others_are_connected():
            raise InputError(
                error(
                    "database-in-use",
                    "The database is in use, so nothing was changed. Stop `serve`, `web` and "
                    "`worker` first, so that no interview is under way, then restore.",
                )
            )
        manifest = restore(file, overwrite=overwrite)
        self.stderr.write(
            f"Restored {manifest.rows:,} rows, as they were on {manifest.made:%Y-%m-%d %H:%M} UTC."
        )
        self.stderr.write(
            f"Respondents who have withdrawn since, and stay erased: {manifest.withdrawn_since:,}. "
            "A study that was deleted or anonymised since is back as it was."
            if overwrite
            else "Anyone who withdrew after that is back. To prevent it, restore the newest backup "
            "first, and then the older one with --overwrite."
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
