"""Open a published value set, a value-set file, a weights table or a look-up table."""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import PurePath

from pydantic import JsonValue, ValidationError

from elicitation.instruments import Instrument
from elicitation.instruments.files import open_instrument
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Place,
    dump_notices,
    error,
    explain,
    quoted,
    warning_sentences,
)
from elicitation.tables import Table, limits, read_table
from elicitation.tables.reader import cured_in_the_file, read_bytes
from scoring.valuesets import files
from scoring.valuesets.provenance import (
    LOOK_UP_TABLE,
    WEIGHTS_TABLE,
    scale_notices,
    value_set_notices,
)
from scoring.valuesets.reading.headings import (
    LAYOUTS,
    LOOK_UP_LAYOUTS,
    Headings,
    value_set_headings,
)
from scoring.valuesets.reading.look_up import read_look_up_table
from scoring.valuesets.reading.names import Names
from scoring.valuesets.reading.printed import holds_number
from scoring.valuesets.reading.result import SCALES, SIGNS, Contents, ValueSetReading
from scoring.valuesets.reading.weights import read_weights_table
from scoring.valuesets.review import review
from scoring.valuesets.valueset import ValueSet

Path = str | os.PathLike[str]

#: A command that reads another table too gives these options a prefix.
SHARED_OPTIONS = ("layout", "columns", "scale", "sheet", "encoding")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta", ".sav")


@dataclass(frozen=True)
class _Options:
    """The user's corrections to how a table is read. Each is blank where it is left to us."""

    most: str = ""
    signs: str = ""
    increments: bool = False
    layout: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    scale: str = ""
    sheet: str = ""
    encoding: str = ""

    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name)]


def open_value_set(
    source: Path | bytes | Table | ValueSet,
    instrument: Instrument | Path | None = None,
    *,
    file_name: str | None = None,
    name: str | None = None,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
    signs: str | None = None,
    increments: bool = False,
    scale: str | None = None,
    most: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    option_prefix: str = "",
    default_instrument: Instrument | None = None,
) -> ValueSetReading:
    """The value set, with how it was read. A table needs its `instrument`.

    `source` is a published name, a path, or the bytes of an upload called `file_name`. `layout`,
    `signs` and `scale` are keys of LAYOUTS, SIGNS and SCALES, and `columns` maps a role to a
    heading. `most` gives each item's first severe level. With `increments`, a level's number is
    the step from the level before. Notices name SHARED_OPTIONS with `option_prefix` before them.
    `default_instrument` serves a table that has no `instrument`, and is no error with a file.
    """
    options = _Options(
        most=str(most or ""),
        signs=signs or "",
        increments=increments,
        layout=layout or "",
        columns={role: heading for role, heading in (columns or {}).items() if heading},
        scale=scale or "",
        sheet=sheet or "",
        encoding=encoding or "",
    )
    # Whoever opened a table also offers the other options of reading one.
    reword = partial(_as_offered, prefix=option_prefix, offers_all=isinstance(source, Table))
    try:
        reading = _open(source, instrument or None, default_instrument, file_name, name, options)
    except InputError as fault:
        raise fault.restate(reword) from None
    return replace(reading, notices=tuple(map(reword, reading.notices)))


def _as_offered(notice: Notice, *, prefix: str, offers_all: bool) -> Notice:
    """Name the options as the caller does, and drop the cures that it cannot offer."""

    def rename(option: str) -> str:
        return prefix + option if option in SHARED_OPTIONS else option

    ours = {"instrument", *(each.name for each in fields(_Options))}
    cures = [cure for cure in notice.cures if offers_all or cure.option in ours]
    if notice.cures and not cures:
        return cured_in_the_file(notice)
    place = replace(notice.place, option=rename(notice.place.option))
    return replace(
        notice, place=place, cures=tuple(replace(c, option=rename(c.option)) for c in cures)
    )


def _open(
    source: Path | bytes | Table | ValueSet,
    instrument: Instrument | Path | None,
    default_instrument: Instrument | None,
    file_name: str | None,
    name: str | None,
    options: _Options,
) -> ValueSetReading:
    if isinstance(source, str) and files.published_name(source):
        source = files.load_value_set(source)
    if isinstance(source, str | os.PathLike):
        file_name = file_name or os.fspath(source)
        source = _content(source, instrument or default_instrument)
    if isinstance(source, ValueSet | Table):
        file_name = file_name or source.name
    file_name = file_name or "the file"
    if isinstance(source, bytes) and (
        files.is_value_set_file(source) or file_name.lower().endswith(".json")
    ):
        source = files.parse_value_set(source, file_name)
    if isinstance(source, ValueSet):
        _check_unused(file_name, ["instrument"] * bool(instrument) + options.given())
        value_set = source.model_copy(update={"name": name}) if name else source
        return ValueSetReading(value_set, value_set_notices(value_set))
    if (instrument := instrument or default_instrument) is None:
        raise _needs_instrument(file_name)
    said: tuple[Notice, ...] = ()
    if not isinstance(instrument, Instrument):
        opened = open_instrument(instrument)
        instrument, said = opened.instrument, tuple(opened.notices)
    if not isinstance(source, Table):
        source = _read_table(source, file_name, instrument, options)
    return _from_table(source, instrument, name or PurePath(file_name).stem, options, said)


def _read_table(content: bytes, name: str, instrument: Instrument, options: _Options) -> Table:
    read = partial(
        read_table,
        content,
        name,
        expect=[*value_set_headings(instrument), *options.columns.values()],
        sheet=options.sheet or None,
        encoding=options.encoding or None,
    )
    table = read()
    above = table.dialect.header_row - 1
    # Papers leave the first heading blank, which makes their row of headings look like a title.
    if above > 0 and any(holds_number(table, h) and not h.isdigit() for h in table.header):
        with suppress(InputError):
            table = read(header_row=above)
    if table.dialect.skipped_rows:
        # An estimate with stars or a bracketed error can make a row look like further headings.
        row = table.dialect.header_row
        whole = read(header_row=row, first_data_row=row + 1)
        if any(holds_number(whole, cell) for cell in next(whole.rows())[1]):
            return whole
    return table


def _content(path: Path, instrument: object) -> bytes:
    if instrument is None and PurePath(path).suffix.lower() in _TABLE_ENDINGS:
        raise _needs_instrument(os.fspath(path))
    if path == "-":
        return read_bytes(path, "standard input")
    return files.file_content(path, limits.MAX_BYTES)


def _needs_instrument(file_name: str) -> InputError:
    text = "this is not a value-set file, and a weights table or look-up table needs its instrument"
    cure = Cure("instrument", None)
    return InputError(error("needs-instrument", text, cure, place=Place(file_name)))


def _check_unused(file_name: str, given: list[str]) -> None:
    if not given:
        return
    text = "this value set has its own instrument"
    if given != ["instrument"]:
        text += " and formula, and an option that belongs to a weights table was given"
    cures = (Cure(option, remove=True) for option in given)
    raise InputError(error("option-unused", text, *cures, place=Place(file_name)))


def _check_choice(option: str, value: str, choices: Collection[str]) -> None:
    if value and value not in choices:
        text = f"{quoted(value)} is not known; give one of {', '.join(choices)}"
        raise InputError(error("bad-option", text, place=Place(option=option)))


def _from_table(
    table: Table, instrument: Instrument, name: str, options: _Options, said: tuple[Notice, ...]
) -> ValueSetReading:
    _check_choice("layout", options.layout, LAYOUTS)
    _check_choice("signs", options.signs, SIGNS)
    _check_choice("scale", options.scale, SCALES)
    names = Names(instrument)
    headings = Headings(table, names, {**table.columns, **options.columns})
    layout = options.layout or headings.layout()
    if not instrument.items and layout not in ("terms", "states"):
        cause = "the instrument has no items, so its table needs a column of states"
        raise table.error(None, None, cause, Cure("layout", "states"), code="layout-unsuited")
    positions = headings.positions(layout)
    columns = {role: table.header[at] or str(at + 1) for role, at in positions.items()}
    try:
        contents = _contents(table, names, layout, positions, options)
        notices = (
            *said,
            *table.notices,
            *headings.notices(layout, positions),
            *contents.notices,
        )
        value_set = ValueSet(
            name=name,
            instrument=instrument,
            formula=contents.formula,
            scale=next((each for each in SCALES if each == options.scale), contents.scale),
            simulated=contents.simulated,
            source=_source(table, layout, notices),
        )
    except ValidationError as invalid:
        raise explain(invalid, table.name) from None
    checks = (*review(value_set), *scale_notices(value_set))
    notices += tuple(_with_cure(notice, options) for notice in checks)
    return ValueSetReading(
        value_set, notices, layout, table.header, columns, contents.signs, contents.rows
    )


def _contents(
    table: Table, names: Names, layout: str, positions: dict[str, int], options: _Options
) -> Contents:
    if layout not in LOOK_UP_LAYOUTS:
        return read_weights_table(
            table,
            names,
            layout,
            positions,
            signs=options.signs,
            increments=options.increments,
            most=options.most,
        )
    if unused := [each for each in options.given() if each not in SHARED_OPTIONS]:
        cause = "this is a look-up table, and an option that belongs to a weights table was given"
        cures = (Cure(option, remove=True) for option in unused)
        raise table.error(None, None, cause, *cures, code="option-unused")
    return read_look_up_table(table, names.instrument, layout, positions)


def _source(table: Table, layout: str, notices: tuple[Notice, ...]) -> dict[str, JsonValue]:
    """Where the value set came from, with what was said about that table."""
    kept = [notice.without_cures() for notice in notices]
    source: dict[str, JsonValue] = {
        LOOK_UP_TABLE if layout in LOOK_UP_LAYOUTS else WEIGHTS_TABLE: table.name,
        "notices": dump_notices(kept),
        "warnings": list(warning_sentences(kept)),
    }
    return {key: value for key, value in source.items() if value}


def _with_cure(notice: Notice, options: _Options) -> Notice:
    """A check's cure is an option of reading a table, so it is offered only here."""
    cures = {
        "increments-for-totals": Cure("increments", True, "If they are increments"),
        "below-minus-one": Cure("scale", "latent", "If they are latent"),
        "latent-scale": Cure("scale", "life-death", "If the numbers are utilities after all"),
    }
    cure = cures.get(notice.code)
    return replace(notice, cures=(cure,)) if cure and cure.option not in options.given() else notice
