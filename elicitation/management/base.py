"""What the product's commands share."""

from argparse import SUPPRESS
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from elicitation.notices import CommandLine, InputError, Notice

DJANGO_OPTIONS = {
    "version",
    "verbosity",
    "settings",
    "pythonpath",
    "traceback",
    "no_color",
    "force_color",
}
_OPENINGS = {"error": "", "warning": "Warning: ", "remark": "Note: "}


class ProductCommand(BaseCommand):
    """On the command line an `InputError` is printed as it is; `call_command` lets it through."""

    #: Whether the database is started, or joined, before `handle` runs.
    needs_database = True
    requires_system_checks = ()
    front_end = CommandLine()

    def uses_database(self, options: Mapping[str, Any]) -> bool:
        """Override this where the need depends on the options."""
        return self.needs_database

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        for action in parser._actions:
            if action.dest in DJANGO_OPTIONS:
                action.help = SUPPRESS
        self.front_end = CommandLine({each.dest for each in parser._actions if each.option_strings})
        return parser

    def tell(self, notices: Iterable[Notice]) -> None:
        """Print notices on standard error, with the cures that this command offers."""
        for notice in notices:
            self.stderr.write(_OPENINGS[notice.severity] + self.front_end.word(notice))

    def run_from_argv(self, argv: list[str]) -> None:
        self.stderr.style_func = None  # Progress goes there too, and should not be red.
        try:
            super().run_from_argv(argv)
        except InputError as error:
            self.tell(error.notices)
            raise SystemExit(1) from None


def check_target(out: Path, *inputs: str) -> None:
    """Refuse a bad --out before the work, which may take minutes."""
    with suppress(OSError):
        if out.is_dir() or not out.parent.is_dir():
            raise InputError(f"--out {out}: give a file's name in a folder that exists")
    for name in inputs:
        with suppress(OSError):
            if out.samefile(name):
                raise InputError(f"--out {out}: this would overwrite an input; give another name")
