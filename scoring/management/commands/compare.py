"""`equipoise compare`: which model suits a file of valuations."""

import csv
import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.instruments.files import open_instrument
from elicitation.management.base import ProductCommand, check_target
from elicitation.notices import Cure, InputError, Place, error
from elicitation.valuations.arguments import add_valuation_arguments, valuations_from_options
from scoring.fitting.choosing.candidates import SHARED_OPTIONS
from scoring.fitting.choosing.ranking import compare
from scoring.management.fit_arguments import add_fit_arguments, shared_options_from
from scoring.management.terminal import comparison_summary, comparison_text, progress_bar
from scoring.results.choosing import COMPARISON_COLUMNS, agreement_chart, comparison_rows


class Command(ProductCommand):
    help = "Fit every model that a file of valuations supports, and recommend one."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--instrument", required=True, metavar="FILE|NAME", help="the descriptive system")
        add("--format", choices=("table", "csv"), default="table", help="csv: one row a candidate")
        add("--plot", metavar="FILE.svg", help="save the picture of trade-offs against choices")
        add_valuation_arguments(parser)
        add_fit_arguments(parser, SHARED_OPTIONS)

    def handle(self, *args: Any, **options: Any) -> None:
        given, about_population = shared_options_from(options)
        opened = open_instrument(options["instrument"])
        if options["plot"] is not None:
            inputs = [options[n] for n in ("valuations", "instrument", "population") if options[n]]
            check_target(Path(options["plot"]), *inputs, option="plot")
        reading = valuations_from_options(options, opened.instrument)
        self.tell([*opened.notices, *reading.notices, *about_population])
        with progress_bar(sys.stderr) as progress:
            comparison = compare(
                opened.instrument,
                reading.valuations,
                given,
                progress=progress,
                weight_columns=[reading.weight_column],
            )
        population = options["population"] or ""
        if options["format"] == "csv":
            # Our usual writer would put an apostrophe before a cell that starts with a dash, and
            # `fit` could then not take the options. They hold no text from the valuations.
            writer = csv.writer(self.stdout, lineterminator="\n")
            writer.writerows([COMPARISON_COLUMNS, *comparison_rows(comparison, population)])
            self.stderr.write(comparison_summary(comparison))
        else:
            self.stdout.write(comparison_text(comparison, population))
        self.tell(comparison.notices)
        if options["plot"] is not None:
            if comparison.agreement is None:
                text = "the picture needs trade-offs and choices that can each be fitted alone"
                cure = Cure("plot", remove=True)
                raise InputError(error("no-plot", text, cure, place=Place(option="plot")))
            try:
                Path(options["plot"]).write_text(agreement_chart(comparison.agreement).svg, "utf-8")
            except OSError as fault:
                text, place = f"{fault.strerror}; give another name", Place(options["plot"])
                raise InputError(error("bad-target", text, place=place)) from None
