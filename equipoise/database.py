"""Having the database at hand while a command runs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from django.db import OperationalError, connections

from elicitation.errors import InputError
from equipoise.environment import embedded_postgres, make_data_folder


@contextmanager
def available() -> Iterator[None]:
    """Start or join the embedded server, unless DATABASE_URL names another."""
    with ExitStack() as stack:
        if postgres := embedded_postgres():
            make_data_folder()
            stack.enter_context(postgres.running())
        stack.callback(connections.close_all)
        try:
            yield
        except OperationalError as error:
            cure = f"See {postgres.log}" if postgres else "Check DATABASE_URL and its server"
            cause = str(error).strip().partition("\n")[0]
            raise InputError(f"The database cannot be used: {cause}\n{cure}.") from None
