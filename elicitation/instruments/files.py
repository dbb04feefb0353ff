"""An instrument as a table. We write one row a level, and read the other usual layouts too."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from elicitation.instruments.draft import Draft
from elicitation.instruments.entries import VIGNETTE, level_columns, read_entries
from elicitation.instruments.instrument import Instrument
from elicitation.instruments.layouts import (
    INSTRUMENT_HEADINGS,
    LAYOUT_ROLES,
    LAYOUTS,
    ROLES,
    Arrangement,
    LayoutName,
    arrange,
    other_columns,
)
from elicitation.instruments.other_answers import (
    OTHER_ANSWERS,
    other_answers_cell,
    with_other_answers,
)
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Place,
    error,
    quoted,
    remark,
    without_cures,
)
from elicitation.tables import Column, Table, column_key, read_side_table
from elicitation.tables.frames import is_frame

__all__ = [
    "INSTRUMENT_COLUMNS",
    "INSTRUMENT_HEADINGS",
    "LAYOUTS",
    "LAYOUT_ROLES",
    "ROLES",
    "VIGNETTE",
    "InstrumentReading",
    "builtin_instruments",
    "guess_layout",
    "instrument_rows",
    "interpret_instrument",
    "load_instrument",
    "open_instrument",
    "read_instrument",
]

INSTRUMENT_COLUMNS = tuple(ROLES)

_BUILTIN = Path(__file__).parent / "builtin"
_TEXT_COLUMNS = ("text", "question", "label")
_NAMES_LISTED = 8


@dataclass(frozen=True)
class InstrumentReading:
    """`columns` gives the heading that took each role. `notices` include those of the table."""

    instrument: Instrument
    layout: LayoutName
    columns: Mapping[str, str]
    notices: tuple[Notice, ...] = ()


def builtin_instruments() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.csv"))


def without_outlived_notice(instrument: Instrument) -> Instrument:
    """A built-in's notice is about its wording, so it goes when the last of that wording does."""

    def descriptions(each: Instrument) -> set[str]:
        return {*each.vignettes.values(), *(text for item in each.items for text in item.levels)}

    shared = [
        descriptions(load_instrument(credit.with_suffix(".csv"))) & descriptions(instrument)
        for credit in _BUILTIN.glob("*.txt")
        if credit.read_text("utf-8").strip() == instrument.notice
    ]
    return instrument.changed(notice="") if shared and not any(shared) else instrument


def load_instrument(source: str | os.PathLike[str]) -> Instrument:
    """The instrument in a file, or the built-in one of that name."""
    return open_instrument(source).instrument


def open_instrument(source: str | os.PathLike[str]) -> InstrumentReading:
    """The same, with how it was read. The source may also be a data frame.

    No cure names an option, since a command's options are for its main file and not for this one.
    """
    if is_frame(source):
        return _without_options(read_side_table(source, "instrument", expect=INSTRUMENT_HEADINGS))
    path, notice = Path(source), ""
    name = os.fspath(source).casefold()
    if name in builtin_instruments() and not path.is_file():
        source = path = _BUILTIN / f"{name}.csv"
        if (credit := path.with_suffix(".txt")).exists():
            notice = credit.read_text("utf-8").strip()
    elif name != "-" and not os.path.lexists(path):
        names = ", ".join(builtin_instruments())
        text = f"there is no such instrument; give a file, or one of: {names}"
        raise InputError(error("no-such-instrument", text, place=Place(str(path))))
    return _without_options(read_side_table(source, expect=INSTRUMENT_HEADINGS), path.stem, notice)


def _without_options(table: Table, name: str = "", notice: str = "") -> InstrumentReading:
    with without_cures():
        reading = interpret_instrument(table, name=name, notice=notice)
    return replace(reading, notices=tuple(each.without_cures() for each in reading.notices))


def read_instrument(table: Table, *, name: str = "", notice: str = "") -> Instrument:
    """The instrument alone. Open the table with `expect=INSTRUMENT_HEADINGS`."""
    return interpret_instrument(table, name=name, notice=notice).instrument


def guess_layout(
    table: Table, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[LayoutName, dict[str, str]]:
    """The layout, and the heading of each role, by which `interpret_instrument` would read."""
    arrangement = arrange(table, layout, columns)
    return arrangement.layout, _headings(table, arrangement)


def interpret_instrument(
    table: Table,
    *,
    name: str = "",
    notice: str = "",
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> InstrumentReading:
    """Read an instrument, whose items keep the order in which they first appear.

    `layout` is one of `LAYOUTS`, and `columns` gives the headings of any of `ROLES`, with '' for
    a role that no column has. Whatever they leave open is worked out, and said in a notice.
    """
    arrangement = arrange(table, layout, columns)
    draft = Draft(table, arrangement)
    for entry in read_entries(table, arrangement):
        draft.add(entry)
    instrument = draft.instrument(name, notice)
    if arrangement.layout == "levels":
        instrument = with_other_answers(instrument, table, draft.items)
    notices = (*table.notices, *_how_it_was_read(table, arrangement, instrument), *draft.notices)
    return InstrumentReading(instrument, arrangement.layout, _headings(table, arrangement), notices)


def _headings(table: Table, arrangement: Arrangement) -> dict[str, str]:
    return {role: table.header[at] for role, at in arrangement.roles.items()}


def _how_it_was_read(
    table: Table, arrangement: Arrangement, instrument: Instrument
) -> Iterator[Notice]:
    layout, roles = arrangement.layout, arrangement.roles
    if layout != "levels":
        names = [*instrument.dimensions, *instrument.vignettes]
        text = f"The table was read as {LAYOUTS[layout].lower()}. It gives {_listed(names)}."
        yield remark("instrument-layout", text, place=table.at())
    renamed = [
        f"{quoted(heading)} as the {ROLES[role].lower()}"
        for role, heading in _headings(table, arrangement).items()
        if heading and column_key(heading) != role
    ]
    if renamed:
        text = f"These columns were read: {', '.join(renamed)}."
        yield remark("instrument-columns", text, place=table.at())
    used = level_columns(table, roles) if layout == "rows" else [table.find(OTHER_ANSWERS)]
    unused = [table.header[at] for at in other_columns(table, roles) if at not in used]
    if layout != "columns" and any(unused):
        text = f"The instrument takes nothing from {_listed(list(filter(None, unused)))}."
        cures = [Cure("columns", None, "If the wording is there")] * ("text" not in roles)
        yield remark("unused-columns", text, *cures * (layout != "rows"), place=table.at())


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED} more" * (len(names) > _NAMES_LISTED)
    return ", ".join(map(quoted, names[:_NAMES_LISTED])) + more


def instrument_rows(instrument: Instrument) -> tuple[list[Column], list[list[object]]]:
    """The table that `read_instrument` reads back as this instrument."""
    own = {k: text for k, text in instrument.texts().items() if not k.startswith("dimension:")}
    own |= {f"dimension:{name}": label for name, label in instrument.labels.items()}
    languages = {"": own} | {f"_{code}": texts for code, texts in instrument.translations.items()}
    columns = [Column("dimension"), Column("item"), Column("level", "integer")]
    columns += [Column(kind + suffix) for suffix in languages for kind in _TEXT_COLUMNS]

    def texts(*keys: str) -> list[str]:
        return [language.get(key, "") for language in languages.values() for key in keys]

    has_others = any(item.other_answers for item in instrument.items)
    columns += [Column(OTHER_ANSWERS)] * has_others
    rows: list[list[object]] = []
    for item in instrument.items:
        for level in range(1, item.worst + 1):
            once = (f"question:{item.name}", f"dimension:{item.dimension}")
            shown = texts(f"level:{item.name}:{level}", *(once if level == 1 else ("", "")))
            others = [other_answers_cell(item, level)] * has_others
            rows.append([item.dimension, item.name, level, *shown, *others])
    for name in instrument.vignettes:
        rows.append([VIGNETTE, name, None, *texts(f"vignette:{name}", "", ""), *[""] * has_others])
    return columns, rows
