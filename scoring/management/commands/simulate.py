"""`equipoise simulate`: the valuations that a protocol would give, before anyone is asked."""

import io
import sys
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand, check_target
from elicitation.notices import InputError
from elicitation.protocols import builtin_names, load_protocol
from elicitation.protocols.sections import MODES
from elicitation.tables import csv_text, save_table
from elicitation.valuations.files import valuation_rows
from scoring.builder.design.identification import check_analysis
from scoring.management.terminal import progress_bar
from scoring.simulation import DEFAULT_NOISE, Truth, simulate
from scoring.valuesets import dump_value_set, load_value_set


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
            help="what they believe (default: the instrument's published set, or a made-up one)",
        )
        add(
            "--noise",
            type=float,
            default=DEFAULT_NOISE,
            metavar="SD",
            help=f"the spread of answers to one task; 0 makes all exact (default: {DEFAULT_NOISE})",
        )
        add("--seed", type=int, default=0, metavar="S", help="another seed gives other people")
        add("--mode", choices=MODES, help="led or self-completed (default: led, if allowed)")
        add("--out", metavar="VALUATIONS", help="save as .csv, .xlsx, .dta or .sav; else print")
        add("--truth", metavar="SET.json", help="also save the value set that they held")

    def handle(self, *args: Any, **options: Any) -> None:
        source, out, kept = options["value_set"], options["out"], options["truth"]
        protocol = load_protocol(options["protocol"])
        check_analysis(protocol, options["protocol"])
        truth = Truth(protocol, None if source is None else load_value_set(source))
        for target in filter(None, (out, kept)):
            check_target(Path(target), *filter(None, (options["protocol"], source)))
        if out and kept and Path(out).resolve() == Path(kept).resolve():
            raise InputError("--out and --truth name the same file; give each its own")
        settings = {name: options[name] for name in ("respondents", "noise", "seed", "mode")}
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
        self.stderr.write(
            f"Simulated {len(valuations):,} valuations by {options['respondents']:,} respondents, "
            f"who hold the {truth.value_set.name} value set "
            f"(noise {options['noise']:g}, seed {options['seed']})."
        )
