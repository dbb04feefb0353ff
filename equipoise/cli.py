"""The `equipoise` command: picks a management command, and starts the database if it needs one."""

import io
import os
import sys
from contextlib import ExitStack
from difflib import get_close_matches
from textwrap import fill, shorten

import django
from django.core.management import (
    BaseCommand,
    execute_from_command_line,
    get_commands,
    load_command_class,
)

from elicitation.management.base import ProductCommand
from elicitation.notices import InputError, error
from equipoise import __version__

PRODUCT_APPS = ("equipoise", "elicitation", "scoring")
LISTED_FIRST = (
    "serve",
    "fit",
    "compare",
    "score",
    "qalys",
    "draws",
    "quality",
    "design",
    "simulate",
    "import",
    "export",
    "backup",
    "restore",
)
DJANGO_COMMANDS_WITHOUT_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic"}
#: These start in half the time without Django's apps. An import contract keeps them able to.
FILE_COMMANDS = {
    "fit": "scoring",
    "compare": "scoring",
    "score": "scoring",
    "qalys": "scoring",
    "draws": "scoring",
    "design": "scoring",
    "quality": "elicitation",
    "simulate": "scoring",
}
PREPARE_THE_DATABASE_THEMSELVES = {"serve", "backup", "restore"}


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "equipoise.settings"
    name, *arguments = sys.argv[1:] or ["help"]
    if isinstance(sys.stdout, io.TextIOWrapper):  # Results hold users' text, in any script.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        run(name, arguments)
        sys.stdout.flush()
    except InputError as problem:
        sys.exit(str(problem))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def run(name: str, arguments: list[str]) -> None:
    if name in ("version", "--version"):
        print(f"equipoise {__version__}")
        return
    if name in FILE_COMMANDS:
        load_command_class(FILE_COMMANDS[name], name).run_from_argv(["equipoise", name, *arguments])
        return
    from equipoise import database, environment

    django.setup()
    if name in ("help", "--help", "-h"):
        if not arguments:
            print(overview())
            return
        name, arguments = arguments[0], ["--help"]
    commands = get_commands()
    if name not in commands:
        guess = "".join(f" Did you mean {near}?" for near in get_close_matches(name, commands, 1))
        raise InputError(
            error(
                "unknown-command",
                f"There is no command {name!r}.{guess} `equipoise --help` lists them.",
            )
        )
    command = load_command_class(commands[name], name)
    with ExitStack() as stack:
        if uses_database(name, command, arguments):
            # A backup is the way out of an unsuitable database.
            stack.enter_context(database.available(checked=name != "backup"))
            if name == "migrate" and environment.embedded_postgres():
                database.back_up_if_behind()
            if isinstance(command, ProductCommand) and name not in PREPARE_THE_DATABASE_THEMSELVES:
                database.prepare()
        execute_from_command_line(["equipoise", name, *arguments])


def uses_database(name: str, command: BaseCommand, arguments: list[str]) -> bool:
    """Parse first, so that --help and a mistyped option start nothing."""
    command._called_from_command_line = True  # type: ignore[attr-defined]
    options = command.create_parser("equipoise", name).parse_args(arguments)
    if isinstance(command, ProductCommand):
        return command.uses_database(vars(options))
    return name not in DJANGO_COMMANDS_WITHOUT_DATABASE


def overview() -> str:
    commands = get_commands()
    ours = {name for name, app in commands.items() if app in PRODUCT_APPS}
    lines = ["usage: equipoise COMMAND [options]", "", "Commands:"]
    for name in [*(n for n in LISTED_FIRST if n in ours), *sorted(ours - set(LISTED_FIRST))]:
        summary = load_command_class(commands[name], name).help.split(". ")[0].rstrip(".")
        lines.append(f"  {name:<14}{shorten(summary, 84, placeholder=' ...')}")
    others = ", ".join(sorted(commands.keys() - ours))
    lines += ["", "`equipoise COMMAND --help` explains each.", "", "Django's own commands:"]
    return "\n".join([*lines, fill(others, 100, initial_indent="  ", subsequent_indent="  ")])
