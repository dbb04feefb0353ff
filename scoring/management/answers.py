"""What the commands that apply a value set share."""

import codecs
import io
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand, check_target
from elicitation.notices import Cure, InputError, Notice, Place, error
from elicitation.tables import FORMATS, Column, save_table, write_table
from elicitation.tables.columns import Rows
from elicitation.tables.writer import format_of, save_file
from scoring.valuesets.opening_answers import add_scoring_arguments, open_answers
from scoring.valuesets.reading.arguments import open_from_options
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.tally import UnscoredRowsError

_HELD_IN_MEMORY = 2**24


class TableCommand(ProductCommand):
    """A command whose result is one table."""

    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--out", metavar="FILE", help="save as .csv, .xlsx, .dta or .sav instead of printing")
        add(
            "--format",
            choices=FORMATS,
            help="by default, what --out ends in, or else csv; Excel opens excel-csv correctly",
        )

    def write(
        self, out: str | None, columns: Sequence[Column], rows: Rows, format: str, title: str
    ) -> list[Notice]:
        """All or nothing: a fault far down the file must not leave half a table behind."""
        notices: list[Notice] = []
        if out is not None and (Path(out).is_file() or not Path(out).exists()):
            save_table(out, columns, rows, format, title=title, notices=notices)
            return notices
        # What is printed, or sent to a pipe, cannot be taken back.
        with SpooledTemporaryFile(_HELD_IN_MEMORY) as held:
            for chunk in write_table(columns, rows, format, title=title, notices=notices):
                held.write(chunk)
            held.seek(0)
            chunks = iter(lambda: held.read(2**20), b"")
            if out is not None:
                save_file(out, chunks)
                return notices
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
            for text in codecs.iterdecode(chunks, "utf-8"):
                self.stdout.write(text, ending="")
        return notices


class ScoringCommand(TableCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add_scoring_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        inputs = (options[name] for name in ("answers", "value_set", "instrument"))
        format = chosen_format(options, *filter(None, inputs))
        scored = open_answers(options["answers"], open_from_options(options), options)
        try:
            notices = self.work(scored, format, options)
        except UnscoredRowsError:
            # These notices name the cures, such as a code for a missing answer.
            self.tell(scored.notices())
            raise
        self.stderr.write(scored.outcome())
        for reason in scored.commonest_reasons():
            self.stderr.write(f"  {reason}")
        self.tell([*scored.notices(), *notices])

    def work(self, scored: ScoredTable, format: str, options: Mapping[str, Any]) -> list[Notice]:
        """Write the result, and return whatever there is to say beyond the scored table's own."""
        raise NotImplementedError


def chosen_format(options: Mapping[str, Any], *inputs: str) -> str:
    """The format to write. A bad choice is refused before the work."""
    out, chosen = options["out"], options["format"]
    if out is None:
        if chosen and (extension := FORMATS[chosen].extension) != ".csv":
            text = f"this makes a {extension} file, which cannot be printed"
            cure = Cure("out", f"FILE{extension}")
            raise InputError(error("format-needs-file", text, cure, place=Place(option="format")))
        return chosen or "csv"
    check_target(Path(out), *inputs)
    format: str = chosen or format_of(out)
    extension = FORMATS[format].extension
    if Path(out).suffix.lower() in {each.extension for each in FORMATS.values()} - {extension}:
        text = f"this makes a {extension} file; end the name in that"
        raise InputError(error("wrong-extension", text, place=Place(out, option="out")))
    return format
