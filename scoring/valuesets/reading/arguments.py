"""The command-line options that say how a value set's table is read."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Place, about_option, error
from elicitation.tables import parse_columns
from scoring.valuesets.reading.headings import LAYOUTS
from scoring.valuesets.reading.opening import SHARED_OPTIONS, open_value_set
from scoring.valuesets.reading.result import SCALES, SIGNS, ValueSetReading

_PREFIX = "value_set_"


def add_value_set_arguments(parser: ArgumentParser, *, instrument: bool = True) -> None:
    """Add the options that go with --value-set. A command may know the instrument without one."""
    add = parser.add_argument_group("with a weights table or a look-up table").add_argument
    if instrument:
        add("--instrument", metavar="FILE|NAME", help="the instrument that the table is for")
    add("--most", metavar="CODE", help="each item's first severe level, for a `most` row")
    add("--signs", choices=SIGNS, help="the sign that losses have (default: that of the levels)")
    add("--increments", action="store_true", help="each level is a step from the level before")
    add("--value-set-layout", choices=LAYOUTS, help="the table's layout, if the guess is wrong")
    add(
        "--value-set-columns",
        metavar="ROLE=HEADING,...",
        help="the table's own headings, as in parameter=Term,estimate=Model 2",
    )
    add("--value-set-scale", choices=SCALES, help="the scale that the table's scores are on")
    add("--value-set-sheet", metavar="NAME", help="the sheet of a workbook that holds the table")
    add("--value-set-encoding", metavar="NAME", help="the table's code page, if the guess is wrong")


def refuse_value_set_arguments(options: Mapping[str, Any]) -> None:
    """For a command that was given no value set, and so would ignore these options."""
    for option in ("most", "signs", "increments", *(_PREFIX + name for name in SHARED_OPTIONS)):
        if options[option]:
            text = "this belongs to a value set's table, and none was given"
            cure = Cure(option, remove=True)
            raise InputError(error("option-unused", text, cure, place=Place(option=option)))


def open_from_options(
    options: Mapping[str, Any], instrument: Instrument | None = None
) -> ValueSetReading:
    """Open --value-set. `instrument` serves a table, for a command that has no --instrument."""
    with about_option(f"{_PREFIX}columns"):
        columns = parse_columns(options[f"{_PREFIX}columns"])
    return open_value_set(
        options["value_set"],
        options.get("instrument"),
        default_instrument=instrument,
        most=options["most"],
        signs=options["signs"],
        increments=options["increments"],
        columns=columns,
        layout=options[f"{_PREFIX}layout"],
        scale=options[f"{_PREFIX}scale"],
        sheet=options[f"{_PREFIX}sheet"],
        encoding=options[f"{_PREFIX}encoding"],
        option_prefix=_PREFIX,
    )
