from typing import Any

from django.core.management import CommandParser

from elicitation.actions.imports import undo_import
from elicitation.management.base import ProductCommand
from elicitation.management.studies import add_study_argument, find_study


class Command(ProductCommand):
    help = "Take an imported file's valuations out of a study again."

    def add_arguments(self, parser: CommandParser) -> None:
        add_study_argument(parser)
        parser.add_argument(
            "number", type=int, help="the import's number, as under Import and export"
        )

    def handle(self, *, study: str, number: int, **options: Any) -> None:
        batch = undo_import(study=find_study(study), number=number, user=None)
        self.stdout.write(f"Removed {batch}.")
