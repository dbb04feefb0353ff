"""`equipoise design`: efficient pairs for choices, or states for trade-offs and gambles."""

import sys
from typing import Any

from django.core.management import CommandParser

from elicitation.instruments.files import open_instrument
from elicitation.tables.arguments import parse_names
from scoring.designs.files import design_rows
from scoring.designs.rating import RATING_COLUMNS, Rating
from scoring.designs.request import make_design
from scoring.management.answers import TableCommand, chosen_format
from scoring.management.terminal import progress_bar

_OPTIONS = (
    "pairs",
    "states",
    "evaluate",
    "priors",
    "overlap",
    "years",
    "forbid",
    "blocks",
    "seed",
    "respondents",
)


class Command(TableCommand):
    help = "Find efficient pairs for choices or states for trade-offs, or rate a design."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--instrument", required=True, metavar="FILE|NAME", help="the items and their levels")
        add("--pairs", type=int, metavar="N", help="find this many pairs, for choices")
        add("--states", type=int, metavar="N", help="find this many states, over all blocks")
        add("--evaluate", metavar="DESIGN", help="rate this design instead of finding one")
        add(
            "--priors",
            metavar="WEIGHTS",
            help="the losses you expect: a weights table, value-set file, published name or 'even'",
        )
        add("--overlap", type=int, metavar="N", help="keep at least N items equal in each pair")
        listed: dict[str, Any] = {"type": parse_names, "action": "extend"}
        add("--years", metavar="Y,...", help="give each life one of these lengths", **listed)
        add(
            "--forbid",
            metavar="PATTERN,...",
            help="use no state that matches one of these, such as '5?1??', where ? is any level",
            **listed,
        )
        add("--blocks", type=int, metavar="N", help="each respondent gets one block (default: 1)")
        add("--seed", type=int, metavar="S", help="another seed gives another design (default: 0)")
        add("--respondents", type=int, metavar="N", help="rate for this many people (default: 200)")
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        inputs = (options[name] for name in ("instrument", "priors", "evaluate"))
        out, format = options["out"], chosen_format(options, *filter(None, inputs))
        reading = open_instrument(options["instrument"])
        self.tell(reading.notices)
        with progress_bar(sys.stderr) as progress:
            asked = {name: options[name] for name in _OPTIONS}
            outcome = make_design(reading.instrument, progress=progress, **asked)
        if options["evaluate"] is None:
            self.write(out, *design_rows(reading.instrument, outcome.design), format, "Design")
            (self.stdout if out else self.stderr).write(_aligned(outcome.rating))
        elif out or options["format"]:
            self.write(out, RATING_COLUMNS, outcome.rating, format, "Rating")
        else:
            self.stdout.write(_aligned(outcome.rating))
        self.tell(outcome.notices)


def _aligned(rating: Rating) -> str:
    width = max(len(name) for name, _, _ in rating)
    lines = [f"{'':<{width}}  This design  Random designs"]
    for name, own, other in rating:
        lines.append(
            f"{name:<{width}}  {own:>11.4g}  {'' if other is None else f'{other:.4g}':>14}"
        )
    return "\n".join(lines)
