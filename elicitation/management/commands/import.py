import hashlib
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.actions.imports import (
    KNOWN,
    Incoming,
    import_valuations,
    merge_notices,
    rows_to_import,
)
from elicitation.management.base import ProductCommand
from elicitation.management.studies import (
    add_dataset_argument,
    add_study_argument,
    find_study,
    printable,
)
from elicitation.models import Dataset
from elicitation.notices.front_ends import value_text
from elicitation.tables import table_options
from elicitation.tables.reader import read_bytes
from elicitation.valuations.arguments import add_valuation_arguments, valuations_from_options
from elicitation.valuations.files import Reading


class Command(ProductCommand):
    help = "Add a file of valuations to a study, all or nothing. It is safe while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_valuation_arguments(parser, "--method")
        parser.add_argument(
            "--weights", choices=("all", "none"), help="none: store no sampling weights"
        )
        add_dataset_argument(parser)
        parser.add_argument(
            "--prefix", default="", metavar="TEXT", help="put this before every identifier"
        )
        parser.add_argument(
            "--known-respondents",
            choices=KNOWN,
            help="what to do with the rows of respondents who are in the study already",
        )
        parser.add_argument("--dry-run", action="store_true", help="check, and store nothing")

    def handle(self, **options: Any) -> None:
        study, path = find_study(options["study"]), options["valuations"]
        name = "standard input" if path == "-" else printable(Path(path).name)
        content = read_bytes(path, path)
        reading = valuations_from_options(options, study.protocol.instrument, content, name)
        self.tell(reading.notices)
        incoming = Incoming(
            name,
            hashlib.sha256(content).hexdigest(),
            reading.valuations,
            Dataset(options["dataset"] or study.dataset),
            printable(options["prefix"]),
            options["known_respondents"],
            reading.notices,
            reading.weight_column,
        )
        if incoming.known or options["dry_run"]:
            rows = rows_to_import(study, incoming)
            self.tell(merge_notices(study, incoming, rows))
        if options["dry_run"]:
            ready = f"Ready to import as {incoming.dataset} data."
            self.stdout.write(f"{ready} Valuations: {len(rows):,}.")
            return
        choices = _choices(options, reading)
        batch = import_valuations(study=study, incoming=incoming, user=None, choices=choices)
        self.stdout.write(f"Imported {batch}.")
        self.stderr.write(f"To take it out again: equipoise undo_import {study.pk} {batch.pk}")


def _choices(options: dict[str, Any], reading: Reading) -> dict[str, object]:
    """How the file was read, for the study's record."""
    opening = table_options(options)
    columns = opening.pop("columns") | dict(reading.arrangement.columns)
    return {
        **columns,
        **{name: value_text(given) for name, given in opening.items() if given and given != "auto"},
        **{name: options[name] for name in ("usual_method", "trust_values", "weights", "prefix")},
        "layout": reading.layout,
        "scale": reading.scale,
        "choice_coding": reading.choice_coding,
        "known": options["known_respondents"],
    }
