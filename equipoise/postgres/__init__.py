"""PostgreSQL: finding its programs, running the embedded server, and checking an outside one."""

from equipoise.postgres.programs import MAJOR_VERSION, program
from equipoise.postgres.server import Postgres

__all__ = ["MAJOR_VERSION", "Postgres", "program"]
