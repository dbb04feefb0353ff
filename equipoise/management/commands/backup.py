from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand
from elicitation.notices import Cure, InputError, Place, error
from equipoise.backups import back_up
from equipoise.environment import embedded_postgres


class Command(ProductCommand):
    help = "Save every study and account to one file. It is safe to run while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the file to write, such as monday.zip")
        parser.add_argument("--overwrite", action="store_true", help="replace an existing file")

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """A mistyped data folder must not become an empty database with a successful backup."""
        postgres = embedded_postgres()
        if postgres and not postgres.cluster.exists():
            raise InputError(
                error(
                    "no-database",
                    f"There is no database in {postgres.folder}. "
                    "Set EQUIPOISE_DATA_DIR or DATABASE_URL as you do for serving.",
                )
            )
        return True

    def handle(self, *, file: Path, overwrite: bool, **options: Any) -> None:
        if file.exists() and not (overwrite and file.is_file()):
            cures = [Cure("overwrite", lead="To replace it")] if file.is_file() else []
            text = "this exists. Choose a new file name."
            raise InputError(error("target-exists", text, *cures, place=Place(str(file))))
        manifest = back_up(file)
        self.stderr.write(f"Saved {manifest.rows:,} rows to {file}. Keep it private.")
