"""`equipoise fit`: from a file of valuations to weights."""

import sys
from argparse import RawDescriptionHelpFormatter
from collections.abc import Mapping
from pathlib import Path
from textwrap import fill
from typing import Any

from django.core.management import CommandParser
from django.core.management.base import DjangoHelpFormatter
from django.utils.text import slugify
from pydantic import ValidationError

from elicitation.instruments.files import load_instrument
from elicitation.management.base import ProductCommand, check_target
from elicitation.methods.bounds import BOUNDS
from elicitation.notices import InputError
from elicitation.quality import Limits, add_limit_arguments, limits_from_options
from elicitation.tables import Column, csv_text, save_table
from elicitation.valuations.arguments import add_valuation_arguments, valuations_from_options
from scoring.estimators import MODELS, FitOptions, Table, check_options
from scoring.estimators.options import flag
from scoring.fitting import FitResult, fit, read_population, state_utilities
from scoring.fitting.result import WEIGHT_COLUMNS
from scoring.management.terminal import further_tables, progress_bar, report_text, summary_text
from scoring.results.evidence import predictions_table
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
        add("--out", metavar="SET.json", help="save the value set here")
        add("--tables", metavar="FOLDER", help="save every table as CSV, in a new or empty folder")
        add("--format", choices=("table", "csv"), default="table", help="csv: the weights alone")
        add("--states", type=_names, default=(), metavar="CODE,...", help="add their utilities")
        add_valuation_arguments(parser)

        add = parser.add_argument_group("sample and uncertainty").add_argument
        add("--bound", choices=BOUNDS, help="for raw worse-than-dead TTO and gamble values")
        add(
            "--exclude",
            type=_names,
            action="extend",
            metavar="FLAG,...",
            help="leave out respondents with these flags of `equipoise quality`",
        )
        add(
            "--population",
            metavar="FILE",
            help="weight to these shares: columns variable, category and share to rake to "
            "margins, or a column for each variable and share to weight by cell",
        )
        add("--by", metavar="COLUMN", help="also fit each group in this column, and compare them")
        add("--bootstrap", metavar="N", help="intervals from N resamples of the respondents")
        add("--seed", metavar="S", help="makes the bootstrap repeatable")

        add = parser.add_argument_group("multiplicative models").add_argument
        add("--power", metavar="A|estimate", help="raise each mean rating loss to this power")
        add("--worst", metavar="U", help="fix the utility of the all-worst state")
        add(
            "--aggregate",
            choices=("group", "individual"),
            help="one function from the group's "
            "means (the default), or the mean of a function a respondent",
        )
        add(
            "--second-stage",
            type=_names,
            nargs="?",
            const=(),
            metavar="DIM,...",
            help="correct "
            "the function by a regression on the test states, with a term for these dimensions",
        )
        add(
            "--pseudo-states",
            action="store_const",
            const=True,
            help="split severe test states in two for the second stage",
        )

        add = parser.add_argument_group("regression models").add_argument
        add("--method", choices=("tto", "sg", "rating"), help="fit only these valuations")
        add("--intercept", action="store_const", const=True, help="a loss for any problem")
        add("--most", metavar="CODE", help="a loss for any item at or beyond its digit in CODE")
        add("--consistent", action="store_const", const=True, help="merge levels out of order")
        add("--censor", metavar="U", help="where tobit and hybrid censor values (default -1)")

        add = parser.add_argument_group("additive models").add_argument
        add("--compare", action="store_const", const=True, help="compare the six 15D models")
        add_limit_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        fit_options = _fit_options(options)
        instrument = load_instrument(options["instrument"])
        try:
            states = [instrument.state(text) for text in options["states"]]
        except InputError as error:
            raise InputError(f"--states: {error}") from None
        if options["out"] is not None:
            inputs = (options[name] for name in ("valuations", "instrument", "population"))
            check_target(Path(options["out"]), *filter(None, inputs))
        if options["tables"] is not None:
            _check_folder(Path(options["tables"]))
        reading = valuations_from_options(options, instrument)
        self._warn(reading.warnings)
        evidence = options["format"] != "csv" or options["tables"] is not None
        with progress_bar(sys.stderr) as progress:
            result = fit(
                instrument, reading.valuations, fit_options, progress=progress, evidence=evidence
            )
        shown = result.model_copy(
            update={"weights": (*result.weights, *state_utilities(result, states))}
        )
        if options["out"] is not None:
            dump_value_set(result.value_set, options["out"])
        if options["tables"] is not None:
            _save_tables(shown, Path(options["tables"]))
        if options["format"] == "csv":
            columns = [Column("parameter"), *(Column(n, "number") for n in WEIGHT_COLUMNS[1:])]
            self.stdout.write("".join(csv_text(columns, shown.weights_table().rows)))
            self.stderr.write(summary_text(result))
        else:
            self.stdout.write(report_text(shown))
        self._warn(result.warnings)
        for name in ("by", "compare"):
            if options[name] and not evidence:
                self._warn(
                    (f"--format csv does not print the tables of --{name}; add --tables FOLDER.",)
                )

    def _warn(self, warnings: tuple[str, ...]) -> None:
        for warning in warnings:
            self.stderr.write(f"Warning: {warning}")


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _check_folder(folder: Path) -> None:
    """Tables of an earlier fit must not be mistaken for this one's."""
    try:
        usable = not any(folder.iterdir()) if folder.exists() else folder.parent.is_dir()
    except OSError:
        usable = False
    if not usable:
        raise InputError(f"--tables {folder}: give an empty folder, or one that can be made")


def _save_tables(result: FitResult, folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"--tables {folder}: {error.strerror}; give another folder") from None
    files: dict[str, Table] = {}
    for table in (result.weights_table(), predictions_table(result), *further_tables(result)):
        name = slugify(table.title)
        files[f"{name}-{len(files)}" if name in files else name] = table
    for name, table in files.items():
        if table.rows:
            save_table(folder / f"{name}.csv", file_columns(table), table.rows)


def _fit_options(options: Mapping[str, Any]) -> FitOptions:
    given = {
        name: options[name] for name in FitOptions.model_fields if options.get(name) is not None
    }
    if limits := [name for name in Limits.model_fields if options[name] is not None]:
        if not options["exclude"]:
            raise InputError(f"{flag(limits[0])} only affects flags; add --exclude, or drop it")
        given["limits"] = limits_from_options(options)
    if "population" in given:
        given["population"] = read_population(given["population"])
    try:
        chosen = FitOptions(**given)
    except ValidationError as error:
        problem = error.errors()[0]
        field = str(problem["loc"][0])
        cure = problem["msg"].split(", unable")[0].replace("Input should be a", "give a")
        cure = cure.replace("Input should be", "give a number")
        if field == "power":
            cure = "give a number above 0 and up to 20, or the word estimate"
        raise InputError(f"{flag(field)} cannot be '{given[field]}'; {cure}") from None
    check_options(chosen, named=given.keys() - {"model"})
    return chosen
