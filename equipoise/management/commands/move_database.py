import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection
from django.utils import timezone

from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise.backups import back_up, restore
from equipoise.database import unwind_on_stop_signals
from equipoise.environment import embedded_postgres
from equipoise.postgres import Postgres, programs


class Command(ProductCommand):
    help = (
        "Move the data folder to another major version of PostgreSQL. That is the version which a "
        f"new folder would get, or the one that {programs.SETTING} names. The old files are kept."
    )

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """It starts both servers itself."""
        return False

    def handle(self, **options: Any) -> None:
        if not (present := embedded_postgres()) or not present.exists():
            text = (
                "There is no embedded database to move. Set EQUIPOISE_DATA_DIR as you do for "
                "serving. To move an outside server's data, use `backup` and `restore`."
            )
            raise InputError(error("no-database", text))
        source = programs.for_folder(present.cluster, heed_setting=False)
        if (target := programs.for_new_folder()).major == source.major:
            self.stderr.write(f"The data belongs to PostgreSQL {source.major} already.")
            return
        unwind_on_stop_signals()
        old = Postgres(present.folder, programs=source)
        kept = old.folder / f"postgres-{source.major}-{timezone.now():%Y-%m-%d-%H%M%S}"
        self.stderr.write(f"Moving the data from {source} to {target} ...")
        with old.alone(), tempfile.TemporaryDirectory(dir=old.folder, prefix="moving-") as scratch:
            new, copy = Postgres(Path(scratch), programs=target), Path(scratch) / "data.zip"
            with _connected(old):
                back_up(copy)
            with _connected(new):
                rows = restore(copy, overwrite=False).rows
            # Until here, the data folder has not changed.
            old.cluster.rename(kept)
            shutil.move(new.cluster, old.cluster)
        self.stderr.write(
            f"Moved {rows:,} rows. Everyone must sign in again.\nThe old files are in {kept}. "
            "Delete that folder once all is well, since nobody's withdrawal reaches it."
        )


@contextmanager
def _connected(server: Postgres) -> Iterator[None]:
    usual = connection.settings_dict["HOST"]
    connection.settings_dict["HOST"] = str(server.sockets)
    try:
        server.start()
        yield
    finally:
        connection.close()
        connection.settings_dict["HOST"] = usual
        server.stop()
