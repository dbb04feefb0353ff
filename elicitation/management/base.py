"""What the product's commands share."""

from argparse import SUPPRESS, ArgumentParser, _SubParsersAction
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from elicitation.notices import CommandLine, InputError, Notice, Place, error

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
        self.front_end = CommandLine(set(_options(parser)))
        return parser

    def tell(self, notices: Iterable[Notice]) -> None:
        """Print notices on standard error, with the cures that this command offers."""
        for notice in notices:
            self.stderr.write(_OPENINGS[notice.severity] + self.front_end.word(notice))

    def run_from_argv(self, argv: list[str]) -> None:
        self.stderr.style_func = None  # Progress goes there too, and should not be red.
        try:
            super().run_from_argv(argv)
        except InputError as problem:
            self.tell(problem.notices)
            raise SystemExit(1) from None


def _options(parser: ArgumentParser) -> Iterator[str]:
    """Those of the command, and of its steps if it has any."""
    for action in parser._actions:
        if action.option_strings:
            yield action.dest
        elif isinstance(action, _SubParsersAction):
            for step in action.choices.values():
                yield from _options(step)


def check_target(out: Path, *inputs: str, option: str = "out") -> None:
    """Refuse a bad --out before the work, which may take minutes."""
    place = Place(str(out), option=option)
    with suppress(OSError):
        if out.is_dir() or not out.parent.is_dir():
            raise InputError(
                error("bad-target", "give a file's name in a folder that exists", place=place)
            )
    for name in inputs:
        with suppress(OSError):
            if out.samefile(name):
                text = "this would overwrite an input; give another name"
                raise InputError(error("target-is-input", text, place=place))
