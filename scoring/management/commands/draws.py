"""`equipoise draws`: a value set's uncertainty, for probabilistic sensitivity analysis."""

from typing import Any

from django.core.management import CommandParser

from elicitation.notices import Cure, InputError, Place, error
from elicitation.tables.arguments import parse_names
from scoring.management.answers import TableCommand, chosen_format
from scoring.valuesets.draw_tables import covariance_table, draws_table, open_for_draws
from scoring.valuesets.draws import DEFAULT_DRAWS


class Command(TableCommand):
    help = "Draw utilities jointly from a value set, for probabilistic sensitivity analysis."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("value_set", metavar="VALUE_SET", help="a value-set file, as `fit --out` saves it")
        add(
            "--states",
            type=parse_names,
            action="extend",
            metavar="CODE,...|all",
            help="one column for each of these states (default: one for each coefficient)",
        )
        add("--n", type=int, help=f"the number of draws (default: {DEFAULT_DRAWS})")
        add(
            "--seed",
            type=int,
            metavar="S",
            help="one seed always gives the same draws (default: 0)",
        )
        add("--covariance", action="store_true", help="give the covariance matrix instead of draws")
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        format = chosen_format(options, options["value_set"])
        value_set, warnings = open_for_draws(options["value_set"])
        states, n, seed = options["states"], options["n"], options["seed"]
        if states == []:
            text = "name at least one state"
            raise InputError(error("no-states", text, place=Place(option="states")))
        if options["covariance"]:
            if unused := [name for name in ("n", "seed") if options[name] is not None]:
                cures = [Cure(name, remove=True) for name in unused]
                raise InputError(error("option-unused", "A covariance needs no draws.", *cures))
            table = covariance_table(value_set, states or ())
        else:
            table = draws_table(
                value_set, states or (), DEFAULT_DRAWS if n is None else n, seed or 0
            )
        title = "Covariance" if options["covariance"] else "Draws"
        written = self.write(options["out"], table.columns(), table.rows(), format, title)
        self.tell([*warnings, *table.notices, *written])
