from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand
from elicitation.management.passphrases import add_encrypt_argument, new_passphrase
from elicitation.notices import Cure, InputError, Place, error
from equipoise.backups import back_up
from equipoise.environment import embedded_postgres


class Command(ProductCommand):
    help = "Save every study and account to one file. It is safe to run while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the file to write, such as monday.zip")
        parser.add_argument("--overwrite", action="store_true", help="replace an existing file")
        add_encrypt_argument(parser)

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """A mistyped data folder must not become an empty database with a successful backup."""
        postgres = embedded_postgres()
        if postgres and not postgres.exists():
            raise InputError(
                error(
                    "no-database",
                    f"There is no database in {postgres.folder}. "
                    "Set EQUIPOISE_DATA_DIR or DATABASE_URL as you do for serving.",
                )
            )
        return True

    def handle(self, *, file: Path, overwrite: bool, encrypt: bool, **options: Any) -> None:
        if file.exists() and not (overwrite and file.is_file()):
            cures = [Cure("overwrite", lead="To replace it")] if file.is_file() else []
            text = "this exists. Choose a new file name."
            raise InputError(error("target-exists", text, *cures, place=Place(str(file))))
        manifest = back_up(file, passphrase=new_passphrase() if encrypt else "")
        advice = "Without its passphrase, nobody can open it."
        if not encrypt:
            advice = "It is not encrypted, so keep it private, or add --encrypt."
        self.stderr.write(f"Saved {manifest.rows:,} rows to {file}. {advice}")
