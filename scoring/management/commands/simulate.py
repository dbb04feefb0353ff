"""`equipoise simulate`: the valuations that a protocol would give, before anyone is asked."""

import io
import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand, check_target
from elicitation.notices import InputError, Notice, Place, about_option, error, remark
from elicitation.protocols import Protocol, builtin_names, load_protocol
from elicitation.protocols.sections import MODES
from elicitation.tables import csv_text, save_table
from elicitation.valuations.files import valuation_rows
from scoring.builder.design.identification import check_analysis
from scoring.designs.priors import open_priors
from scoring.designs.space import Space
from scoring.management.terminal import progress_bar
from scoring.simulation import DEFAULT_NOISE, Truth, simulate
from scoring.simulation.cautions import departures
from scoring.simulation.lives import DEFAULT_DISCOUNT
from scoring.valuesets import dump_value_set
from scoring.valuesets.reading.arguments import (
    add_value_set_arguments,
    open_from_options,
    refuse_value_set_arguments,
)


class Command(ProductCommand):
    help = "Play a protocol with simulated respondents, and write their valuations."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add(
            "--protocol",
            required=True,
            metavar="FILE|NAME",
            help=f"a protocol file, or one of: {', '.join(builtin_names())}",
        )
        add("--respondents", required=True, type=int, metavar="N", help="how many to interview")
        add(
            "--value-set",
            metavar="FILE|NAME",
            help="what they believe: a published set, a value-set file, a weights table or a "
            "look-up table (default: the instrument's published set, or a made-up one)",
        )
        add(
            "--noise",
            type=float,
            default=DEFAULT_NOISE,
            metavar="SD",
            help=f"the spread of answers to one task; 0 makes all exact (default: {DEFAULT_NOISE})",
        )
        add(
            "--slips",
            type=float,
            default=0.0,
            metavar="SHARE",
            help="the share of answers that are a wrong tap, such as 0.03 (default: 0)",
        )
        add(
            "--discount",
            type=float,
            metavar="R",
            help="their yearly rate of discount in choices with duration (default: that of the "
            f"value set's fit, or of the protocol's, or else {DEFAULT_DISCOUNT})",
        )
        add("--seed", type=int, default=0, metavar="S", help="another seed gives other people")
        add("--mode", choices=MODES, help="led or self-completed (default: led, if allowed)")
        add("--out", metavar="VALUATIONS", help="save as .csv, .xlsx, .dta or .sav; else print")
        add("--truth", metavar="SET.json", help="also save the value set that they held")
        add_value_set_arguments(parser, instrument=False)

    def handle(self, *args: Any, **options: Any) -> None:
        source, out, kept = options["value_set"], options["out"], options["truth"]
        protocol = load_protocol(options["protocol"])
        check_analysis(protocol, options["protocol"])
        truth, notices = _truth(protocol, options)
        for target in filter(None, (out, kept)):
            check_target(Path(target), *filter(None, (options["protocol"], source)))
        if out and kept and Path(out).resolve() == Path(kept).resolve():
            text = "the valuations are saved in this file too; give each its own"
            raise InputError(error("same-file", text, place=Place(kept, option="truth")))
        self.tell([*notices, truth.time.notice] if truth.time else notices)
        settings = {
            name: options[name] for name in ("respondents", "noise", "slips", "seed", "mode")
        }
        with progress_bar(sys.stderr) as progress:
            valuations = simulate(truth, **settings, progress=progress)
        if out is None:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", newline="")
            for text in csv_text(*valuation_rows(valuations)):
                self.stdout.write(text, ending="")
        else:
            save_table(out, *valuation_rows(valuations), title="Simulated valuations")
        if kept:
            dump_value_set(truth.value_set, kept)
        slips = f"slips {options['slips']:g}, " if options["slips"] else ""
        text = (
            f"Simulated {len(valuations):,} valuations by {options['respondents']:,} respondents, "
            f"who hold the {truth.value_set.name} value set "
            f"(noise {options['noise']:g}, {slips}seed {options['seed']})."
        )
        self.tell([remark("simulation-done", text)])


def _truth(protocol: Protocol, options: dict[str, Any]) -> tuple[Truth, list[Notice]]:
    """What the respondents believe, with all that the user should know about it."""
    if options["value_set"] is None:
        refuse_value_set_arguments(options)
        truth = Truth(protocol, discount=options["discount"])
        return truth, list(departures(truth.value_set))
    reading = open_from_options(options, protocol.instrument)
    fitted = None
    with about_option("value_set"):
        if any(row.term.strip().lower() == "discount" for row in reading.rows):
            fitted = open_priors(options["value_set"], Space(protocol.instrument)).further
        truth = Truth(protocol, reading.value_set, discount=options["discount"], fitted=fitted)
    return truth, [*reading.notices, *departures(reading.value_set)]
