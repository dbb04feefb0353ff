"""The zip file. Users' texts go only into its tables and its README, and never into its script."""

import io
import json
import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from zipfile import ZIP_DEFLATED, ZipFile

from elicitation import __version__
from elicitation.instruments import Instrument
from elicitation.instruments.files import instrument_rows
from elicitation.methods.base.section import counted
from elicitation.notices import InputError, Notice, dump_notices, error, warning
from elicitation.protocols import Protocol, dump_protocol
from elicitation.tables import Column, csv_text
from elicitation.valuations import Valuations
from elicitation.valuations.columns import valuation_rows
from scoring.estimators import FitOptions, get_model
from scoring.estimators.options import Margin
from scoring.fitting import FitResult
from scoring.fitting.comparisons.groups import weights_title
from scoring.fitting.result import WEIGHT_COLUMNS
from scoring.replication.anonymous import Anonymous, anonymous
from scoring.replication.rows import EXCLUDED_FOR, heading
from scoring.results.options import flags_of

SCRIPT = Path(__file__).with_name("refit.R")
_WIDTH = 90
_FILES = {
    "valuations.csv": "The data, with one row a valuation or choice.",
    "instrument.csv": "The items and their levels. A state's code has one digit an item.",
    "population.csv": "The population's shares, to which respondents were weighted.",
    "weights.csv": "The weights (coefficients) that the fit gave.",
    "subgroups.csv": "Each subgroup's weights.",
    "options.csv": "The model and its options, for the R script.",
    "fit.json": "The options as they were recorded, the counts and the versions.",
    "refit.R": "An independent refit in R.",
}


@dataclass(frozen=True)
class Fitted:
    """A fit with its rows. `protocols` are by version, and `notices` say how the rows fall short.

    `free_text` names the questions to which respondents typed their own words.
    """

    title: str
    result: FitResult
    rows: Valuations
    protocols: Mapping[int, Protocol]
    notices: Sequence[Notice] = ()
    free_text: Collection[str] = ()


def package(fitted: Fitted) -> bytes:
    """Raises InputError if none of the fit's data is left."""
    if not len(fitted.rows):
        text = "None of this fit's data is still in the study, so it has no replication package."
        raise InputError(error("nothing-to-replicate", text))
    result = fitted.result
    options, lacking = _possible(result.options, fitted.rows)
    data, notices = anonymous(fitted.rows, options, fitted.free_text), [*fitted.notices, *lacking]
    numbers = [Column(name, "number") for name in WEIGHT_COLUMNS[1:]]
    tables = {
        "valuations.csv": csv_text(*valuation_rows(data.rows)),
        "instrument.csv": csv_text(*instrument_rows(_instrument(result, data.rows))),
        "weights.csv": csv_text([Column("parameter"), *numbers], result.weights_table().rows),
        "options.csv": csv_text([Column("option"), Column("value")], _option_rows(data.options)),
    }
    if data.options.population:
        tables["population.csv"] = _population(data.options.population)
    if subgroups := _subgroups(result, data):
        tables["subgroups.csv"] = subgroups
    files = {name: "".join(parts) for name, parts in tables.items()}
    files |= {f"protocol-{n}.toml": dump_protocol(each) for n, each in fitted.protocols.items()}
    files |= {"refit.R": SCRIPT.read_text("utf-8"), "fit.json": _record(result, data, notices)}
    readme = "\n\n".join(_readme(fitted, data, notices, files)) + "\n"
    with ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, text in {"README.txt": readme, **files}.items():
            archive.writestr(name, text)
    return content.getvalue()


def command(options: FitOptions) -> str:
    """It prints the weights table, from the files of the package."""
    words = ["equipoise", "fit", "valuations.csv", "--instrument=instrument.csv", "--trust-values"]
    words += [f"--model={options.model}", *flags_of(options), "--format=csv"]
    return shlex.join(words + ["--tables=tables"] * bool(options.by or options.compare))


def _instrument(result: FitResult, rows: Valuations) -> Instrument:
    """A study of named states needs no instrument, but the command does, so it lists the names.

    It may list only some, since an instrument without items takes any other name too.
    """
    instrument = result.value_set.instrument
    if instrument.items or instrument.vignettes:
        return instrument
    states = sorted(set(rows.state.tolist()))
    # An instrument's names are matched in any case, which would join two that the fit kept apart.
    spellings = Counter(state.casefold() for state in states)
    for state in (state for state in states if spellings[state.casefold()] == 1):
        with suppress(InputError):  # It is too long, or is a name such as 'dead'.
            instrument = instrument.changed(vignettes={**instrument.vignettes, state: state})
    return instrument


def _possible(options: FitOptions, rows: Valuations) -> tuple[FitOptions, list[Notice]]:
    """The options less those whose columns were erased when the study was anonymised."""
    needs: dict[str, list[str | None]] = {
        "by": [options.by],
        "cluster": [options.cluster],
        "population": [name for margin in options.population for name in margin.columns],
    }
    notices = []
    for option, names in needs.items():
        named = (name for name in names if name and name.lower() not in ("method", "respondent"))
        if gone := [name for name in named if not heading(rows, name)]:
            options = options.model_copy(update={option: () if option == "population" else None})
            text = (
                f"The study no longer has the column {', '.join(gone)}, which the fit's option "
                f"'{option}' used. The command goes without that option, so its results differ."
            )
            notices.append(warning("replication-column-erased", text))
    return options, notices


def _option_rows(options: FitOptions) -> list[tuple[str, str]]:
    def text(value: object) -> str:
        return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)

    chosen = (name for name in options.chosen() if name != "population")
    return [(name, text(getattr(options, name))) for name in ("model", *chosen)]


def _population(margins: Sequence[Margin]) -> Iterator[str]:
    share = Column("share", "number")
    if len(cells := margins[0].columns) > 1:
        pairs = zip(margins[0].categories, margins[0].shares, strict=True)
        return csv_text([*map(Column, cells), share], [(*labels, n) for labels, n in pairs])
    rows = [
        (*margin.columns, *labels, amount)
        for margin in margins
        for labels, amount in zip(margin.categories, margin.shares, strict=True)
    ]
    return csv_text([Column("variable"), Column("category"), share], rows)


def _subgroups(result: FitResult, data: Anonymous) -> Iterator[str] | None:
    """The fit's own table, which has an estimate and a standard error for each group."""
    title = weights_title(data.options.by or "")
    if not (table := next((each for each in result.tables if each.title == title), None)):
        return None
    names = table.columns[1::2]
    if data.groups:  # A group whose members have all withdrawn keeps no name.
        names = tuple(data.groups.get(name, f"gone {n}") for n, name in enumerate(names, start=1))
    headings = (text for name in names for text in (name, f"se ({name})"))
    return csv_text([Column("parameter"), *(Column(h, "number") for h in headings)], table.rows)


def _record(result: FitResult, data: Anonymous, notices: Sequence[Notice]) -> str:
    options = result.options.model_copy(update={"population": data.options.population})
    record = {
        "format_version": 1,
        "fitted_with": result.software_version,
        "packed_with": __version__,
        "options": options.model_dump(mode="json", exclude_defaults=True),
        "command": command(data.options),
        "counts": result.counts.model_dump(),
        "notices": dump_notices(notices),
    }
    return json.dumps(record, indent=2, ensure_ascii=False) + "\n"


def _readme(
    fitted: Fitted, data: Anonymous, notices: Sequence[Notice], files: Collection[str]
) -> Iterator[str]:
    result, counts = fitted.result, fitted.result.counts

    def said(text: str) -> str:
        return fill(text, _WIDTH, break_on_hyphens=False)

    yield said(f"Replication package: {fitted.title}")
    if result.value_set.simulated:
        yield "These data are SIMULATED. They are nobody's preferences."
    yield said(
        f"The model is {get_model(result.options.model).label}. Equipoise "
        f"{result.software_version} fitted it to {counted(counts.rows_fitted, 'valuation')} from "
        f"{counted(counts.respondents_fitted, 'respondent')}."
    )
    for notice in notices:
        yield said(f"{'WARNING' if notice.severity == 'warning' else 'Note'}: {notice.text}")

    yield "TO REPEAT THE FIT"
    yield f"Install Equipoise {result.software_version}, and run this in the unpacked folder:"
    yield f"    {command(data.options)}"
    complete = not any(notice.severity == "warning" for notice in notices)
    yield said(
        f"It prints {'the same numbers as' if complete else 'a table to compare with'} weights.csv,"
        " with their standard errors and intervals. The last digits can differ between machines, "
        "and a later release may have improved an estimator."
        + " The subgroups' weights are saved in the folder 'tables'."
        * bool(data.options.by)
    )
    yield "TO CHECK IT WITHOUT EQUIPOISE"
    yield "    Rscript refit.R"
    yield said(
        "The script builds the model anew from the data, and prints R's estimates beside ours. It "
        "says so if it cannot refit this model. Some models need the package lme4 or survival."
    )

    yield "THE FILES"
    about = {name: text for name, text in _FILES.items() if name in files}
    for number in fitted.protocols:
        about[f"protocol-{number}.toml"] = f"Version {number} of the interview, with its wording."
    yield "\n".join(f"    {name:<18}{text}" for name, text in about.items())

    yield "THE DATA"
    yield said(
        "'value' places 'state' between the anchors 'upper' (1) and 'lower' (0), and 'raw' is the "
        "same before any bound on values below dead. For a choice, 'value' is 1 if 'state' was "
        "chosen, and 0 if 'other' was. 'weight' is the sampling weight. Rows in which 'repeat' is "
        "1 are retests or checks of attention, and are never fitted."
    )
    yield said(
        "Respondents are renumbered"
        + "".join(f", and so is the column '{name}'" for name in data.renumbered)
        + ". Only the columns that the fit read are here. Practice tasks, methods that the model "
        "does not use, and anything that had been marked as excluded are not."
    )
    if EXCLUDED_FOR in data.rows.extras:
        yield said(
            f"The fit left out respondents with the flags {', '.join(result.options.exclude)}. "
            f"Their rows have 1 in the column 'excluded', and their flags in '{EXCLUDED_FOR}'. To "
            "see what difference that made, set 'excluded' to 0."
        )
    if counts.rows_left_out:
        yield f"Of the study's {counts.rows_given:,} rows, the fit left out:"
        yield "\n".join(f"    {n:>7,}  {reason}" for reason, n in counts.rows_left_out.items())
