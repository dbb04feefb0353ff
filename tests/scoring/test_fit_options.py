"""A fit option is declared once, and everything else is made from that declaration."""

import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated, Literal

import pytest
from pydantic import create_model

from elicitation.notices import InputError
from elicitation.quality import Limits
from scoring.estimators import MODELS, FitOptions
from scoring.estimators.declarations import Option, declared_options
from scoring.estimators.option_checks import models_taking, parse_options
from scoring.estimators.options import OPTIONS, Margin
from scoring.forms.fits import FitForm
from scoring.management.commands.fit import Command
from scoring.management.fit_arguments import fit_options_from
from scoring.results.options import command_line, option_texts
from tests.scoring.estimators.linear_study import ABC

SHARES = "variable,category,share\nsex,f,0.5\nsex,m,0.5\n"
BY_KIND = {
    "switch": True,
    "integer": 123,
    "number": -0.25,
    "number-or-word": 1.5,
    "text": "333",
    "optional-names": ("A", "C"),
    "file": (Margin(columns=("sex",), categories=(("f",), ("m",)), shares=(0.5, 0.5)),),
    "limits": Limits(tolerance=0.25, worse_than_dead_practice=False),
}


def with_option(name):
    """A fit in which this option is not at its default, with whatever else that needs."""
    option = OPTIONS[name]
    if option.kind == "choice":
        value = list(option.choices)[-1]
    else:
        value = BY_KIND.get(option.kind, tuple(option.choices)[:2] or ("level:A:2", "level:C:3"))
    needed = "exclude" if option.kind == "limits" else option.needs
    others = with_option(needed).model_dump() if needed else {}
    return FitOptions(**others | {"model": models_taking(name)[0], name: value})


@pytest.mark.parametrize("name", OPTIONS)
def test_the_command_that_repeats_a_fit_gives_every_option_back(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("population.csv").write_text(SHARES)
    options = with_option(name)
    words = shlex.split(command_line(options))[2:]
    arguments = vars(Command().create_parser("", "fit").parse_args(words))
    assert name in options.chosen()
    assert fit_options_from(arguments)[0] == options


@pytest.mark.parametrize("name", OPTIONS)
def test_the_form_opens_with_every_option_and_sends_it_back(name):
    options = with_option(name)
    about = {"start": options, "instrument": ABC, "limits": options.limits}
    about |= {"groups": ["333"], "clusters": ["333"]}
    shown = {field.name: field.value() for field in FitForm(**about)}
    sent = {key: value for key, value in shown.items() if value not in (None, False, ())}
    form = FitForm(sent, {}, **about)
    assert form.is_valid(), form.errors
    assert form.options == options
    assert option_texts(options)[OPTIONS[name].label]


def test_a_model_names_only_options_that_leave_it_the_choice():
    for model in MODELS.values():
        assert {OPTIONS[name].models for name in model.options} <= {"readers"}, model.name


@pytest.mark.parametrize(
    ("declaration", "complaint"),
    [
        (bool, "needs an Option"),
        (Annotated[bool, Option("", "Help.")], "needs an Option"),
        (Annotated[Literal["a", "b"], Option("L", "H", choices={"a": "A"})], "each of its choices"),
        (Annotated[Literal["a"] | None, Option("L", "H", choices={"a": "A"})], "leaving it out"),
        (Annotated[bool, Option("L", "H", needs="magic")], "does not exist"),
        (Annotated[dict[str, int], Option("L", "H")], "no flag and no form field"),
    ],
)
def test_an_incomplete_declaration_is_refused(declaration, complaint):
    schema = create_model("More", __base__=FitOptions, novel=(declaration, None))
    with pytest.raises(TypeError, match=complaint):
        declared_options(schema)


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ({"bootstrap": "1.5"}, "give a whole number"),
        ({"bootstrap": -1}, "give a number greater than or equal to 0"),
        ({"power": "30"}, "give a number less than or equal to 20, or the word estimate"),
        ({"aggregate": "all"}, "give 'group' or 'individual'"),
    ],
)
def test_a_bad_value_blames_its_option_and_says_what_to_give(given, cure):
    with pytest.raises(InputError) as refusal:
        parse_options({"model": "multiplicative", **given})
    (notice,) = refusal.value.notices
    assert (notice.code, notice.place.option) == ("bad-option", *given)
    assert notice.text.endswith(cure)


# Adds one declaration to the source of options.py as it is imported, and changes nothing else.
WITH_A_NEW_OPTION = """
import json
from importlib.machinery import SourceFileLoader

NEW = '''    trim_share: Annotated[
        float | None, Option("Trimming (tails cut off)", "Cuts both tails.", models="all")
    ] = None

    def chosen('''
real = SourceFileLoader.get_code

def get_code(loader, name):
    if name != "scoring.estimators.options":
        return real(loader, name)
    return compile(loader.get_source(name).replace("    def chosen(", NEW), loader.path, "exec")

SourceFileLoader.get_code = get_code

import django
django.setup()
from elicitation.instruments.files import load_instrument
from scoring.estimators import FitOptions
from scoring.forms.fits import FitForm
from scoring.management.commands.fit import Command
from scoring.management.fit_arguments import fit_options_from
from scoring.results.options import command_line, option_texts

parser = Command().create_parser("", "fit")
flags = parser.parse_args(["v.csv", "--instrument=i", "--model=ols", "--trim-share=0.1"])
options = FitOptions(model="ols", trim_share=0.1)
form = FitForm(
    {"trim_share": "0.1"}, {}, start=FitOptions(model="ols"),
    instrument=load_instrument("starter"), limits=None, groups=[],
)
print(json.dumps({
    "flag": fit_options_from(vars(flags))[0] == options,
    "help": "Cuts both tails." in " ".join(parser.format_help().split()),
    "form": form.is_valid() and form.options == options and form["trim_share"].label,
    "report": option_texts(options),
    "command": command_line(options).split()[-1],
}))
"""


def test_one_declaration_is_all_that_a_new_option_takes():
    ran = subprocess.run(
        [sys.executable, "-c", WITH_A_NEW_OPTION],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        check=False,
    )
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout) == {
        "flag": True,
        "help": True,
        "form": "Trimming (tails cut off)",
        "report": {"Trimming (tails cut off)": "0.1"},
        "command": "--trim-share=0.1",
    }
