from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.core.management import CommandParser
from pydantic import ValidationError

from elicitation.instruments import Instrument
from elicitation.instruments.files import open_instrument
from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, Notice, error, explain
from elicitation.protocols.files import load_protocol
from elicitation.quality import (
    FLAGS,
    Limits,
    add_limit_arguments,
    flag_evidence,
    flag_respondents,
    limits_from_options,
)
from elicitation.tables import Column, csv_text
from elicitation.valuations.arguments import add_valuation_arguments, valuations_from_options


class Command(ProductCommand):
    help = "Flag the respondents in a valuations file whose answers deserve a second look."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--instrument", metavar="FILE|NAME", help="the states' instrument")
        parser.add_argument(
            "--protocol", metavar="FILE|NAME", help="take the limits and the instrument from this"
        )
        parser.add_argument("--format", choices=("table", "csv"), default="table")
        parser.add_argument(
            "--evidence", action="store_true", help="add the answers that raised each flag"
        )
        add_valuation_arguments(parser)
        add_limit_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        instrument, limits, notices = _instrument_and_limits(options)
        self.tell(notices)
        # No flag depends on a sampling weight.
        reading = valuations_from_options(options | {"weights": "none"}, instrument)
        self.tell(reading.notices)

        flags = flag_respondents(instrument, reading.valuations, limits)
        header = ["respondent", "flags"]
        rows = [[name, ";".join(raised)] for name, raised in flags.items()]
        if options["evidence"]:
            header.append("evidence")
            evidence = flag_evidence(instrument, reading.valuations, limits)
            for row in rows:
                row.append(" ".join(f"{one.flag}: {one.text}" for one in evidence[row[0]]))
        if options["format"] == "csv":
            for text in csv_text([Column(name) for name in header], rows):
                self.stdout.write(text, ending="")
        else:
            self.stdout.write(_aligned([header, *rows]))
        self.stderr.write(_summary(flags))


def _instrument_and_limits(options: dict[str, Any]) -> tuple[Instrument, Limits, Sequence[Notice]]:
    if (options["instrument"] is None) == (options["protocol"] is None):
        raise InputError(
            error(
                "instrument-or-protocol",
                "Give either --instrument or --protocol, to say what the states mean.",
            )
        )
    if options["protocol"] is None:
        reading = open_instrument(options["instrument"])
        return reading.instrument, limits_from_options(options), reading.notices
    protocol = load_protocol(options["protocol"])
    try:
        own = Limits.model_validate(protocol.limits)
    except ValidationError as problem:
        raise explain(problem, f"{options['protocol']}: limits") from None
    return protocol.instrument, limits_from_options(options, own), ()


def _aligned(rows: list[list[str]]) -> str:
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _summary(flags: dict[str, tuple[str, ...]]) -> str:
    counts = Counter(flag for raised in flags.values() for flag in raised)
    flagged = sum(map(bool, flags.values()))
    lines = [[f"{counts[flag]:>7,}", flag, text] for flag, text in FLAGS.items() if counts[flag]]
    return f"Respondents flagged: {flagged:,} of {len(flags):,}.\n{_aligned(lines)}"
