import os
import sys
from contextlib import suppress
from typing import Any

from elicitation.management.base import ProductCommand
from equipoise.serving.processes import leave_with_parent
from equipoise.serving.tasks import work


class Command(ProductCommand):
    help = "Run only the worker that computes fits. Several can share one database."

    def handle(self, **options: Any) -> None:
        leave_with_parent()
        os.nice(19)  # A respondent's answer goes before a bootstrap.
        if sys.platform == "linux":
            with suppress(OSError):  # some sandboxes forbid it
                os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        work()
