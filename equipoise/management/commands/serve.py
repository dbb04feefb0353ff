import signal
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandParser, call_command
from django.db import connections

from elicitation.actions.accounts import first_account_path, has_administrator
from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise import automatic_backups
from equipoise.database import STOP_SIGNALS, upgrade
from equipoise.environment import backup_days, data_folder, embedded_postgres
from equipoise.serving import address
from equipoise.serving.processes import Child


class Command(ProductCommand):
    help = "Run the whole site: database, web server and worker. Ctrl-C stops them all."

    def add_arguments(self, parser: CommandParser) -> None:
        address.add_arguments(parser)
        parser.add_argument("--demo", action="store_true", help="add a simulated demo study")

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """Refuse before anything is started or written."""
        address.refuse_unsafe(options["host"])
        address.refuse_taken(options["host"], options["port"])
        backup_days()
        return True

    def handle(self, *, host: str, port: int, workers: int, demo: bool, **options: Any) -> None:
        self.stderr.write("Starting Equipoise ...")
        upgrade()
        if demo:
            call_command("demo")
        greeting = self.greeting(settings.SITE_URL or address.local_url(host, port))
        connections.close_all()
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            stack.callback(automatic_backups.keep_erasures)
            web = Child(["web", f"--host={host}", f"--port={port}", f"--workers={workers}"])
            stack.callback(web.stop)
            while not _answers(address.local_url(host, port)):
                if not web.alive():
                    raise InputError(
                        error(
                            "web-did-not-start",
                            "The web server did not start. Its message is above.",
                        )
                    )
                time.sleep(0.05)
            worker = Child(["worker"])
            stack.callback(worker.stop)
            stack.callback(_ignore_further_signals)
            self.stdout.write(greeting)
            self.stdout.flush()
            automatic_backups.start_daily()
            self.supervise([web, worker])
        self.stderr.write("\nStopped.")

    def greeting(self, url: str) -> str:
        lines = ["", f"Equipoise is running at {url}/"]
        if postgres := embedded_postgres():
            lines += [f"Its data is in {data_folder()}", f"It uses {postgres.programs}"]
        if days := backup_days():
            lines.append(f"Daily backups go to {automatic_backups.folder()}, for {days} days")
        if settings.SITE_URL.startswith("http:"):
            lines.append("Traffic is not encrypted: use this only on a network that you trust.")
        if not has_administrator():
            lines += ["", "Open this one-time link to create the first account:"]
            lines.append(f"  {url}{first_account_path()}")
        return "\n".join([*lines, "", "Press Ctrl-C to stop."])

    def supervise(self, children: list[Child]) -> None:
        postgres = embedded_postgres()
        while True:
            time.sleep(0.25)
            if postgres and not postgres.process():
                self.stderr.write("The database stopped. Starting it again.")
                try:
                    postgres.start()
                except InputError as problem:  # Keep serving the page that says to try again.
                    self.stderr.write(str(problem))
            for child in children:
                if not child.alive():
                    self.stderr.write(f"The {child.name} process stopped. Starting it again.")
                    child.restart()


def _answers(url: str) -> bool:
    connection = HTTPConnection(urlsplit(url).netloc, timeout=5)
    try:
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        connection.getresponse().read()
    except OSError:
        return False
    finally:
        connection.close()
    return True


def _ignore_further_signals() -> None:
    """A second Ctrl-C must not leave half of the processes running."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
