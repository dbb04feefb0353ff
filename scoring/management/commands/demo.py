"""`equipoise demo`, which `serve --demo` calls."""

from typing import Any

from elicitation.management.base import ProductCommand
from scoring.actions.demo import create_demo


class Command(ProductCommand):
    help = "Add the demo study, with simulated interviews and a finished fit."

    def handle(self, *args: Any, **options: Any) -> None:
        made = create_demo()
        self.stderr.write("Added the demo study." if made else "The demo study is there already.")
