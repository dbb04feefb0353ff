import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.actions.exports import export_data
from elicitation.exports import EVERYTHING, TABLES, Progress, export_notices
from elicitation.management.base import ProductCommand, check_target
from elicitation.management.studies import add_dataset_argument, add_study_argument, find_study
from elicitation.models import Dataset
from elicitation.notices import Cure, InputError, Place, error
from elicitation.tables import FORMATS
from elicitation.tables.writer import format_of, save_file

_SECONDS_BETWEEN_NEWS = 2


class Command(ProductCommand):
    help = "Write one of a study's tables as CSV, Excel, Stata or SPSS. It is safe while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument(
            "--table",
            choices=[*TABLES, EVERYTHING],
            default="valuations",
            help=f"valuations by default; {EVERYTHING} makes a zip file, with the protocol",
        )
        parser.add_argument(
            "--format", choices=FORMATS, help="by default, what --out ends in, or else csv"
        )
        parser.add_argument("--out", type=Path, metavar="FILE", help="instead of standard output")
        add_dataset_argument(parser)

    def handle(self, *, table: str, format: str | None, out: Path | None, **options: Any) -> None:
        if out:
            check_target(out)
        format = format or (format_of(out) if out else "csv")
        extension = ".zip" if table == EVERYTHING else FORMATS[format].extension
        if out is None and extension != ".csv":
            cure = Cure("out", f"FILE{extension}")
            raise InputError(error("target-needed", f"This makes a {extension} file.", cure))
        others = {".zip", *(each.extension for each in FORMATS.values())} - {extension}
        if out and out.suffix.lower() in others:
            text = f"this makes a {extension} file; end the name in that"
            raise InputError(error("bad-target", text, place=Place(str(out), option="out")))

        study = find_study(options["study"])
        dataset = Dataset(options["dataset"] or study.dataset)
        file = export_data(
            study=study,
            dataset=dataset,
            table=table,
            format=format,
            user=None,
            on_progress=self._progress() if out else None,
        )
        if out:
            save_file(out, file.content)
            self.stderr.write(f"Saved {out}, from the {dataset} data.")
        else:
            for chunk in file.content:
                self.stdout.write(chunk.decode(), ending="")
        self.tell(export_notices(study, dataset))

    def _progress(self) -> Callable[[Progress], None]:
        """A line every few seconds, so that a quick export prints none."""
        told = time.monotonic()

        def tell(progress: Progress) -> None:
            nonlocal told
            if time.monotonic() - told >= _SECONDS_BETWEEN_NEWS:
                told = time.monotonic()
                self.stderr.write(f"{progress}.")

        return tell
