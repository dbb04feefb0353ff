import hashlib
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.actions.imports import KNOWN, Incoming, import_valuations, rows_to_import
from elicitation.management.base import ProductCommand
from elicitation.management.studies import (
    add_dataset_argument,
    add_study_argument,
    find_study,
    printable,
)
from elicitation.models import Dataset
from elicitation.tables import read_table, table_options
from elicitation.tables.reader import read_bytes
from elicitation.valuations.arguments import add_valuation_arguments
from elicitation.valuations.files import VALUATION_COLUMNS, read_valuations
from elicitation.valuations.table import METHODS

_RECORDED = ("sheet", "encoding", "usual_method", "scale", "trust_values", "known", "prefix")


class Command(ProductCommand):
    help = "Add a file of valuations to a study, all or nothing. It is safe while serving."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        add_valuation_arguments(parser)
        parser.add_argument(
            "--method",
            dest="usual_method",
            choices=METHODS,
            default="tto",
            help="for the rows that name none",
        )
        add_dataset_argument(parser)
        parser.add_argument(
            "--prefix", default="", metavar="TEXT", help="put this before every identifier"
        )
        parser.add_argument(
            "--known-respondents",
            dest="known",
            choices=KNOWN,
            help="what to do with the rows of respondents who are in the study already",
        )
        parser.add_argument("--dry-run", action="store_true", help="check, and store nothing")

    def handle(self, **options: Any) -> None:
        study, path = find_study(options["study"]), options["valuations"]
        name = "standard input" if path == "-" else printable(Path(path).name)
        content, opening = read_bytes(path, path), table_options(options)
        reading = read_valuations(
            read_table(content, name, expect=VALUATION_COLUMNS, **opening),
            study.protocol.instrument,
            scale=options["scale"],
            trust_values=options["trust_values"],
            method=options["usual_method"],
        )
        for warning in reading.warnings:
            self.stderr.write(f"Warning: {warning}")
        incoming = Incoming(
            name,
            hashlib.sha256(content).hexdigest(),
            reading.valuations,
            Dataset(options["dataset"] or study.dataset),
            printable(options["prefix"]),
            options["known"],
        )
        if options["dry_run"]:
            count = len(rows_to_import(study, incoming))
            self.stdout.write(f"Ready to import as {incoming.dataset} data. Valuations: {count:,}.")
            return
        choices = opening["columns"] | {option: options[option] for option in _RECORDED}
        batch = import_valuations(study=study, incoming=incoming, user=None, choices=choices)
        self.stdout.write(f"Imported {batch}.")
        self.stderr.write(f"To take it out again: equipoise undo_import {study.pk} {batch.pk}")
