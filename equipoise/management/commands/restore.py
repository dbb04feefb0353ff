from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand
from equipoise.backups import restore


class Command(ProductCommand):
    help = "Bring back everything from a backup file, into an empty database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file made by `equipoise backup`")
        parser.add_argument(
            "--overwrite", action="store_true", help="erase the present studies and accounts first"
        )

    def handle(self, *, file: Path, overwrite: bool, **options: Any) -> None:
        manifest = restore(file, overwrite=overwrite)
        self.stderr.write(
            f"Restored {manifest.rows:,} rows, as they were on {manifest.made:%Y-%m-%d %H:%M} UTC."
        )
