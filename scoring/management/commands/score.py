"""`equipoise score`: from questionnaire answers to utilities."""

import gc
import io
import sys
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand, check_target
from elicitation.tables import add_table_arguments, csv_text, read_table, save_table, table_options
from scoring.api import load_value_set
from scoring.valuesets import published_names
from scoring.valuesets.layout import expected_headings
from scoring.valuesets.scored import ScoredTable

_HELD_IN_MEMORY = 2**24


class Command(ProductCommand):
    help = "Turn questionnaire answers into utilities with a value set."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("answers", metavar="ANSWERS", help="a table with a state column, or a column an item")
        add(
            "--value-set",
            required=True,
            metavar="FILE|NAME",
            help=f"a value-set file, a weights table, or one of: {', '.join(published_names())}",
        )
        add("--out", metavar="FILE", help="save as .csv, .xlsx, .dta or .sav instead of printing")
        add(
            "--mapping",
            metavar="NAME",
            help="for raw SF-36 answers: item-20 takes social functioning from item 20, not 32",
        )
        add_table_arguments(parser)
        add = parser.add_argument_group("with a weights table").add_argument
        add("--instrument", metavar="FILE|NAME", help="the instrument that the weights are for")
        add("--most", metavar="CODE", help="each item's first severe level, for a `most` row")

    def handle(self, *args: Any, **options: Any) -> None:
        value_set = load_value_set(
            options["value_set"], instrument=options["instrument"], most=options["most"]
        )
        reading = table_options(options)
        columns = reading.pop("columns")
        expected = [*expected_headings(value_set), *columns.values()]
        table = read_table(options["answers"], expect=expected, **reading)
        scored = ScoredTable(value_set, table, columns, options["mapping"])
        # Rows hold no cycles, and looking for some would take a third of the time.
        gc.disable()
        try:
            self._write(scored, options)
        finally:
            gc.enable()
        self.stderr.write(scored.outcome())
        for reason in scored.commonest_reasons():
            self.stderr.write(f"  {reason}")
        for remark in scored.remarks():
            self.stderr.write(f"Warning: {remark}")

    def _write(self, scored: ScoredTable, options: dict[str, Any]) -> None:
        if (out := options["out"]) is None:
            self._print(scored)
        else:
            inputs = (options[name] for name in ("answers", "value_set", "instrument"))
            check_target(Path(out), *filter(None, inputs))
            save_table(out, scored.columns, scored.rows(), title="Scores")

    def _print(self, scored: ScoredTable) -> None:
        """All or nothing: a fault far down the file must not leave half a table behind."""
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
        with SpooledTemporaryFile(_HELD_IN_MEMORY, "w+", encoding="utf-8", newline="") as held:
            for text in csv_text(scored.columns, scored.rows()):
                held.write(text)
            held.seek(0)
            while text := held.read(2**20):
                self.stdout.write(text, ending="")
