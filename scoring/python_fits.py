"""Fitting from Python, with no Django set-up: `equipoise.fit` and `equipoise.compare`.

Their options are those of the commands, with _ for -. Bad input raises `InputError`, and what may
make a result wrong is issued as an `EquipoiseWarning`.
"""

import os
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elicitation.instruments import Instrument
from elicitation.instruments.files import INSTRUMENT_HEADINGS, interpret_instrument, open_instrument
from elicitation.notices import Notice, Python, about_option, remark, without_cures
from elicitation.quality import Limits
from elicitation.tables import read_side_table
from elicitation.tables.arguments import TABLE_OPTIONS, as_names
from elicitation.valuations.arguments import READING_OPTIONS, valuations_from_options
from elicitation.valuations.files import Reading
from scoring import fitting
from scoring.estimators import Table
from scoring.estimators.options import OPTIONS
from scoring.fitting.choosing import ranking
from scoring.fitting.choosing.candidates import SHARED_OPTIONS
from scoring.fitting.intervals import state_figures
from scoring.fitting.result import without_folder
from scoring.management.fit_arguments import fit_options_from, shared_options_from
from scoring.management.terminal import further_tables, progress_bar, report_text, summary_text
from scoring.python_inputs import TableSource
from scoring.python_notices import called_as
from scoring.results import pictures
from scoring.results.choosing import COMPARISON_COLUMNS, comparison_rows, recommendation
from scoring.results.evidence import predictions_table
from scoring.results.groups import group_files
from scoring.results.headline import headline
from scoring.results.sources import sources_charts
from scoring.results.tables import is_best_level
from scoring.valuesets import ValueSet, dump_value_set

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Fit", "compare", "fit"]

_READING = (*TABLE_OPTIONS, *READING_OPTIONS, *Limits.model_fields)
_FIT_ARGUMENTS = frozenset({*_READING, *OPTIONS}) - {"limits"}
_COMPARE_ARGUMENTS = frozenset({*_READING, *SHARED_OPTIONS}) - {"limits"}


@dataclass(frozen=True, repr=False)
class Fit:
    """A fitted model. `result` has everything that was recorded of it."""

    result: fitting.FitResult

    @property
    def weights(self) -> "pd.DataFrame":
        """Indexed by parameter, with the columns estimate, se, lower and upper."""
        return _frame(self.result.weights_table()).set_index("parameter").astype(float)

    @property
    def value_set(self) -> ValueSet:
        return self.result.value_set

    @property
    def groups(self) -> dict[str, ValueSet]:
        """With the option `by`, each group's own value set."""
        return self.result.groups

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.result.notices

    @property
    def warnings(self) -> list[str]:
        front_end = Python({"model", *_FIT_ARGUMENTS})
        return [front_end.word(each) for each in self.notices if each.severity == "warning"]

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """The evidence of fit and every other table, by title."""
        tables = (predictions_table(self.result), *further_tables(self.result))
        return {table.title: _frame(table) for table in tables if table.rows}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the value-set file, and beside it one for each group."""
        for group, own in group_files(self.result, Path(path)).items():
            dump_value_set(self.groups[group], own)
        dump_value_set(self.value_set, Path(path))

    def __repr__(self) -> str:
        return "\n\n".join([report_text(self.result), *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        result, weights = self.result, self.weights
        charts = [
            *pictures.overview_charts(result),
            *pictures.state_charts(result),
            *sources_charts(result),
        ]
        weights = weights[[not is_best_level(name) for name in weights.index]]
        return "".join(
            [
                f"<h3>{escape(self.value_set.name)}</h3>",
                *(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in self.warnings),
                f"<p>{escape(headline(result))} {escape(summary_text(result))}</p>",
                *(chart.svg for chart in charts),
                weights.to_html(float_format="{:.4f}".format, na_rep=""),
            ]
        )


def fit(
    valuations: TableSource,
    instrument: "TableSource | Instrument",
    model: str,
    *,
    states: Collection[str] | str = (),
    name: str = "",
    **options: Any,
) -> Fit:
    """Fit a model to a file or a data frame of valuations.

    `instrument` is a built-in name, a file or a data frame. `states` adds those states' utilities
    and errors to the weights, and `name` is for the value set. Every option of `equipoise fit` is
    an argument, as in `intercept=True, most="33333", columns={"respondent": "ID"}`.

        fit = equipoise.fit("valuations.csv", "instrument.csv", "ols", intercept=True)
        fit.weights  # One row a coefficient, with its standard error and interval.
        equipoise.score("trial.csv", fit.value_set)
    """
    arguments = _arguments("fit", options, _FIT_ARGUMENTS)
    with called_as(fit, *_FIT_ARGUMENTS) as notices:
        chosen, about_population = fit_options_from(arguments | {"model": model})
        opened, reading = _read(valuations, instrument, arguments, notices)
        notices += about_population
        with about_option("states"):
            asked = [opened.state(text) for text in as_names(states)]
        read = [without_folder(notice) for notice in notices]
        with progress_bar(sys.stderr) as progress:
            result = fitting.fit(
                opened,
                reading.valuations,
                chosen,
                progress=progress,
                notices=read,
                weight_columns=[reading.weight_column],
                name=name,
            )
        notices += [notice for notice in result.notices if notice not in read]
        with about_option("states"):
            return Fit(result.with_rows(state_figures(result, asked)))


def compare(
    valuations: TableSource, instrument: "TableSource | Instrument", **options: Any
) -> "pd.DataFrame":
    """Fit every candidate that the data support. One row a candidate, the recommended one first.

    The columns and options are those of `equipoise compare`. A further column, `arguments`, has
    each candidate's options as `fit` takes them here. `attrs["recommendation"]` says why the first
    is first.

        best = equipoise.compare("valuations.csv", "instrument.csv").iloc[0]
        equipoise.fit("valuations.csv", "instrument.csv", best.model, **best.arguments)
    """
    arguments = _arguments("compare", options, _COMPARE_ARGUMENTS)
    with called_as(compare, *_COMPARE_ARGUMENTS) as notices:
        given, about_population = shared_options_from(arguments)
        opened, reading = _read(valuations, instrument, arguments, notices)
        notices += about_population
        with progress_bar(sys.stderr) as progress:
            found = ranking.compare(
                opened,
                reading.valuations,
                given,
                progress=progress,
                weight_columns=[reading.weight_column],
            )
        why = recommendation(found)
        notices += [*found.notices, remark("recommended", why)]
    population = arguments["population"]
    rows = comparison_rows(found, str(population) if _is_path(population) else "")
    frame = _frame(Table(title="", columns=COMPARISON_COLUMNS, rows=tuple(rows)))
    figures = [name for name in COMPARISON_COLUMNS[3:12] if name != "inconsistencies"]
    frame[figures] = frame[figures].astype(float)
    passed_on = {n: value for n, value in options.items() if n in (*_READING, "population")}
    frame["arguments"] = [
        one.options.model_dump(exclude_defaults=True, exclude={"model", "limits"}) | passed_on
        for one in found.candidates
    ]
    frame.attrs["recommendation"] = why
    return frame


def _arguments(function: str, given: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """As the command's parser would give them, with None for an option that is not set."""
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f"{function}() got an unexpected keyword argument '{unknown[0]}'")
    arguments = dict.fromkeys(_FIT_ARGUMENTS) | dict(given)
    for name in given.keys() & OPTIONS.keys():
        if given[name] is False:
            arguments[name] = None
        elif OPTIONS[name].kind == "text" and isinstance(given[name], int):
            arguments[name] = str(given[name])
    return arguments


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _read(
    valuations: Any, instrument: Any, arguments: Mapping[str, Any], notices: list[Notice]
) -> tuple[Instrument, Reading]:
    """The notices are added as they arise, since they may explain a failure that follows."""
    if not isinstance(instrument, Instrument):
        if _is_path(instrument):
            opened = open_instrument(instrument)
        else:
            table = read_side_table(instrument, "instrument", expect=INSTRUMENT_HEADINGS)
            with without_cures():
                opened = interpret_instrument(table)
        instrument = opened.instrument
        notices += [notice.without_cures() for notice in opened.notices]
    name = None if _is_path(valuations) else "valuations"
    reading = valuations_from_options(
        {**arguments, "valuations": valuations}, instrument, None, name
    )
    notices += reading.notices
    return instrument, reading


def _frame(table: Table) -> "pd.DataFrame":
    import pandas as pd  # It takes a while to load, and the commands do without it.

    return pd.DataFrame(list(table.rows), columns=list(table.columns))
