"""The names, arguments, flags and routes of the release, as format-1/interface.json lists them."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class
from django.urls import get_resolver

from elicitation.moved import MOVED_MODULES

RELEASED = json.loads((Path(__file__).parent / "format-1" / "interface.json").read_text())


def test_every_released_name_imports_and_takes_its_arguments():
    for path, arguments in RELEASED["names"].items():
        module, _, name = path.rpartition(".")
        found = getattr(import_module(module), name)
        if arguments:
            assert list(inspect.signature(found).parameters)[:1] == arguments[:1], path
            assert set(arguments) <= set(inspect.signature(found).parameters), path


@pytest.mark.parametrize(("old", "new"), MOVED_MODULES.items())
def test_an_old_path_gives_the_moved_module_itself(old, new):
    assert import_module(old) is import_module(new)


def test_the_modules_of_a_moved_package_move_with_it():
    from scoring.design.recipe import Recipe

    assert Recipe is import_module("scoring.builder.design.recipe").Recipe
    with pytest.raises(ModuleNotFoundError):
        import_module("scoring.design.nothing")


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_every_released_flag_is_still_taken(command, flags):
    parser = load_command_class(get_commands()[command], command).create_parser("", command)
    assert set(flags) <= {flag for action in parser._actions for flag in action.option_strings}


def test_every_released_route_is_still_served():
    def routes(patterns, start=""):
        for each in patterns:
            if hasattr(each, "url_patterns"):
                yield from routes(each.url_patterns, start + str(each.pattern))
            else:
                yield start + str(each.pattern)

    assert set(RELEASED["routes"]) <= set(routes(get_resolver().url_patterns))
