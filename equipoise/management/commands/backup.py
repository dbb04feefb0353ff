from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand
from elicitation.management.passphrases import add_encrypt_argument, new_passphrase
from elicitation.notices import Cure, InputError, Place, error
from equipoise import erasure_lists
from equipoise.backups import back_up
from equipoise.environment import embedded_postgres


class Command(ProductCommand):
    help = "Save every study and account to one file. It is safe to run while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the file to write, such as monday.zip")
        parser.add_argument("--overwrite", action="store_true", help="replace an existing file")
        add_encrypt_argument(parser)
        parser.add_argument(
            "--erasures-only",
            action="store_true",
            help="only bring the list of erasures up to date; give the backups' folder as the file",
        )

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
        if options["erasures_only"]:
            self._list_erasures(file)
            return
        if file.exists() and not (overwrite and file.is_file()):
            cures = [Cure("overwrite", lead="To replace it")] if file.is_file() else []
            text = "this exists. Choose a new file name."
            raise InputError(error("target-exists", text, *cures, place=Place(str(file))))
        manifest = back_up(file, passphrase=new_passphrase() if encrypt else "")
        advice = "Without its passphrase, nobody can open it."
        if not encrypt:
            advice = "It is not encrypted, so keep it private, or add --encrypt."
        self.stderr.write(f"Saved {manifest.rows:,} rows to {file}. {advice}")
        self._list_erasures(file.parent)

    def _list_erasures(self, folder: Path) -> None:
        if not folder.is_dir():
            text = "this is not a folder. Give the folder that holds the backups."
            raise InputError(error("bad-target", text, place=Place(str(folder))))
        if erasure_lists.save_list(folder):
            self.stderr.write(
                f"The list of erasures is in {folder / erasure_lists.NAME}. Keep it with the "
                "backups, so that an older one brings back nothing that was erased."
            )
