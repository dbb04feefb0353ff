"""Having the database at hand while a command runs."""

import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

from django.core.management import call_command
from django.db import OperationalError, connection, connections
from django.db.migrations.loader import MigrationLoader

from elicitation.notices import InputError, error
from equipoise.environment import embedded_postgres, make_data_folder
from equipoise.postgres.outside import server_faults

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def on_stop_signals(handler: Callable[[int, FrameType | None], object]) -> None:
    """A hang-up stays ignored if it was, as under nohup."""
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


def unwind_on_stop_signals() -> None:
    """Let each act like Ctrl-C, so that a server that was started is stopped on the way out."""
    on_stop_signals(signal.default_int_handler)


@contextmanager
def available(*, checked: bool = True) -> Iterator[None]:
    """Start or join the embedded server, unless DATABASE_URL names another, which is `checked`."""
    unwind_on_stop_signals()
    with ExitStack() as stack:
        if postgres := embedded_postgres():
            make_data_folder()
            stack.enter_context(postgres.running())
        elif checked and (faults := server_faults()):
            raise InputError(*faults)
        stack.callback(connections.close_all)
        try:
            yield
        except OperationalError as problem:
            cure = f"See {postgres.log}" if postgres else "Check DATABASE_URL and its server"
            cause = str(problem).strip().partition("\n")[0]
            raise InputError(
                error("database-unusable", f"The database cannot be used: {cause}\n{cure}.")
            ) from None


def drop_if_hung_up() -> None:
    """Let the next query reconnect if the server has restarted since this thread last used it.

    A server says nothing to an idle connection but goodbye, so this needs no query.
    """
    idle = None if connection.in_atomic_block else connection.connection
    if idle is None or idle.closed:
        return
    line = select.poll()
    line.register(idle.fileno(), select.POLLIN)
    if line.poll(0):
        connection.close()


def migrate() -> None:
    if _is_behind():
        call_command("migrate", verbosity=0, skip_checks=True)


def back_up_if_behind() -> None:
    """Before a database that has been used is migrated."""
    from equipoise.automatic_backups import before_migrating

    is_due = _is_behind() and MigrationLoader(connection).applied_migrations
    if is_due and (path := before_migrating()):
        print(f"The database will be upgraded. A backup of it is in {path}", file=sys.stderr)


def upgrade() -> None:
    back_up_if_behind()
    migrate()


def prepare() -> None:
    """The embedded database is brought up to date; a shared one is left to its operator."""
    if embedded_postgres():
        upgrade()
    elif _is_behind():
        raise InputError(
            error(
                "tables-outdated",
                "The database's tables are missing or old. Run: equipoise migrate",
            )
        )


def require_known(migrations: set[tuple[str, str]], subject: str) -> None:
    """Older code would misread, or silently leave out, what newer code has stored."""
    loader = MigrationLoader(None)
    replaced = {key for squashed in loader.replacements.values() for key in squashed.replaces}
    unknown = migrations - loader.disk_migrations.keys() - replaced
    if ours := sorted(f"{app}.{name}" for app, name in unknown if app in loader.migrated_apps):
        raise InputError(
            error(
                "newer-database",
                f"{subject} by a newer Equipoise (it has migration {ours[0]}). Upgrade, then try "
                "again.",
            )
        )


def _is_behind() -> bool:
    loader = MigrationLoader(connection)
    require_known(set(loader.applied_migrations), "This database was last used")
    return not loader.graph.nodes.keys() <= loader.applied_migrations.keys()
