"""`equipoise fit`: from a file of valuations to weights."""

import sys
from argparse import RawDescriptionHelpFormatter
from pathlib import Path
from textwrap import fill
from typing import Any

from django.core.management import CommandParser
from django.core.management.base import DjangoHelpFormatter
from django.utils.text import slugify

from elicitation.instruments.files import open_instrument
from elicitation.management.base import ProductCommand, check_target
from elicitation.notices import (
    Cure,
    InputError,
    Place,
    about_option,
    error,
    quoted,
    warning,
)
from elicitation.tables import Column, csv_text, save_table
from elicitation.valuations.arguments import add_valuation_arguments, valuations_from_options
from scoring.estimators import MODELS, Table
from scoring.estimators.option_checks import split_names
from scoring.fitting import FitResult, fit
from scoring.fitting.intervals import state_figures
from scoring.fitting.result import WEIGHT_COLUMNS, without_folder
from scoring.management.fit_arguments import add_fit_arguments, fit_options_from
from scoring.management.terminal import further_tables, progress_bar, report_text, summary_text
from scoring.results.evidence import predictions_table
from scoring.results.groups import group_files
from scoring.results.tables import file_columns
from scoring.valuesets import dump_value_set


class _Formatter(DjangoHelpFormatter, RawDescriptionHelpFormatter):
    """Keeps the list of models at one model a line."""


class Command(ProductCommand):
    help = "Fit a model to a file of valuations, and print its weights."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.formatter_class = _Formatter
        parser.epilog = "models:\n" + "\n".join(
            fill(model.summary, 80, initial_indent=f"  {name:<22}", subsequent_indent=" " * 24)
            for name, model in MODELS.items()
        )
        add = parser.add_argument
        add("--instrument", required=True, metavar="FILE|NAME", help="the descriptive system")
        add("--model", required=True, help="one of those listed below")
        add("--out", metavar="SET.json", help="save the value set; with --by, also SET-GROUP.json")
        add("--name", default="", help="what the value set is called")
        add("--tables", metavar="FOLDER", help="save every table as CSV, in a new or empty folder")
        add("--format", choices=("table", "csv"), default="table", help="csv: the weights alone")
        add(
            "--states",
            type=split_names,
            default=(),
            metavar="CODE,...",
            help="add their utilities and errors, or for a logit their latent losses",
        )
        add_valuation_arguments(parser)
        add_fit_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        fit_options, about_population = fit_options_from(options)
        opened = open_instrument(options["instrument"])
        instrument = opened.instrument
        with about_option("states"):
            states = [instrument.state(text) for text in options["states"]]
        inputs = [options[n] for n in ("valuations", "instrument", "population") if options[n]]
        if options["out"] is not None:
            check_target(Path(options["out"]), *inputs)
        if options["tables"] is not None:
            _check_folder(Path(options["tables"]))
        reading = valuations_from_options(options, instrument)
        # These are told before the fit, since they may explain why it fails.
        self.tell(read := [*opened.notices, *reading.notices, *about_population])
        read = [without_folder(notice) for notice in read]
        evidence = options["format"] != "csv" or options["tables"] is not None
        with progress_bar(sys.stderr) as progress:
            result = fit(
                instrument,
                reading.valuations,
                fit_options,
                progress=progress,
                evidence=evidence,
                notices=read,
                name=options["name"].strip(),
                weight_columns=[reading.weight_column],
            )
        with about_option("states"):
            asked = state_figures(result, states)
        shown = result.with_rows(asked)
        if options["out"] is not None:
            for group, path in group_files(result, Path(options["out"])).items():
                check_target(path, *inputs)
                dump_value_set(result.groups[group], path)
                self.stderr.write(f"Saved the value set of the group {quoted(group)} as {path}.")
            dump_value_set(result.value_set, options["out"])
        if options["tables"] is not None:
            _save_tables(shown, Path(options["tables"]))
        if options["format"] == "csv":
            columns = [Column("parameter"), *(Column(n, "number") for n in WEIGHT_COLUMNS[1:])]
            self.stdout.write("".join(csv_text(columns, shown.weights_table().rows)))
            self.stderr.write(summary_text(result))
        else:
            self.stdout.write(report_text(shown))
        self.tell(notice for notice in result.notices if notice not in read)
        if not evidence and (fit_options.by or fit_options.compare):
            text = "CSV holds the weights alone, without the tables of the comparison."
            self.tell(
                [warning("tables-not-printed", text, Cure("tables", "FOLDER", "To save them"))]
            )


def _check_folder(folder: Path) -> None:
    """Tables of an earlier fit must not be mistaken for this one's."""
    try:
        usable = not any(folder.iterdir()) if folder.exists() else folder.parent.is_dir()
    except OSError:
        usable = False
    if not usable:
        raise _bad_folder(folder, "give an empty folder, or one that can be made")


def _bad_folder(folder: Path, text: str) -> InputError:
    return InputError(error("bad-folder", text, place=Place(str(folder), option="tables")))


def _save_tables(result: FitResult, folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as fault:
        raise _bad_folder(folder, f"{fault.strerror}; give another folder") from None
    files: dict[str, Table] = {}
    for table in (result.weights_table(), predictions_table(result), *further_tables(result)):
        name = slugify(table.title)
        files[f"{name}-{len(files)}" if name in files else name] = table
    for name, table in files.items():
        if table.rows:
            save_table(folder / f"{name}.csv", file_columns(table), table.rows)
