"""`equipoise score`: from questionnaire answers to utilities."""

import gc
from collections.abc import Mapping
from typing import Any

from elicitation.notices import Notice
from scoring.management.answers import ScoringCommand
from scoring.valuesets.scored import ScoredTable


class Command(ScoringCommand):
    help = "Turn questionnaire answers into utilities with a value set."

    def work(self, scored: ScoredTable, format: str, options: Mapping[str, Any]) -> list[Notice]:
        # Rows hold no cycles, and looking for some would take a third of the time.
        gc.disable()
        try:
            return self.write(options["out"], *scored.output(format), format, "Scores")
        finally:
            gc.enable()
