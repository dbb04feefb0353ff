import os
from collections.abc import Mapping
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise.environment import embedded_postgres
from equipoise.serving import address
from equipoise.serving.processes import leave_with_parent


class Command(ProductCommand):
    help = "Run only the web server, for a service manager. Several can share one database."

    def add_arguments(self, parser: CommandParser) -> None:
        address.add_arguments(parser)

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """Refuse before anything is started or written."""
        if not embedded_postgres() and not os.environ.get("EQUIPOISE_SECRET_KEY"):
            raise InputError(
                error(
                    "no-secret-key",
                    "With DATABASE_URL, set EQUIPOISE_SECRET_KEY too, to the same value on every "
                    f"machine. Make one with: {address.MAKE_KEY}",
                )
            )
        address.refuse_unsafe(options["host"])
        address.refuse_taken(options["host"], options["port"])
        return True

    def handle(self, *, host: str, port: int, workers: int, **options: Any) -> None:
        from equipoise.serving import web

        leave_with_parent()
        web.run(host, port, workers)
