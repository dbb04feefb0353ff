import csv
import io
import warnings
from dataclasses import dataclass

import pytest
from django.core.management import call_command

import equipoise
from elicitation.instruments import Instrument, Item
from scoring.valuesets import ValueSet, dump_value_set
from scoring.valuesets.formulas import Linear

TEXTS = {
    "walk": ("Walks freely", "Needs a stick", "Can't walk"),
    "ache": ("No ache", "Mild ache", "Bad ache"),
}
FRENCH = {"level:walk:2": "Avec une canne", "level:ache:3": "Douleur sévère"}
SMALL = ValueSet(
    name="small",
    instrument=Instrument(
        items=tuple(
            Item(name=name, dimension=name, levels=texts, question=f"How about your {name}?")
            for name, texts in TEXTS.items()
        ),
        translations={"fr": FRENCH},
    ),
    formula=Linear(losses=((0, 0.1, 0.4), (0, 0.2, 0.5))),
)


def with_levels(*counts):
    """A value set of items a, b, c and so on, in which each level loses another 0.02."""
    names = "abcdefgh"[: len(counts)]
    items = [
        Item(name=n, dimension=n, levels=("",) * c) for n, c in zip(names, counts, strict=True)
    ]
    losses = tuple(tuple(0.02 * level for level in range(count)) for count in counts)
    return ValueSet(name="plain", instrument=Instrument(items=items), formula=Linear(losses=losses))


def quietly(function, *args, **options):
    """The result, whose `notices` hold what would be issued as warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", equipoise.EquipoiseWarning)
        return function(*args, **options)


def score(answers, value_set=SMALL, **options):
    return quietly(equipoise.score, answers, value_set, **options)


def codes(result, severity=None):
    found = [n.code for n in result.notices if severity in (None, n.severity)]
    return [code for code in found if code != "value-set-read"]


def cure(result, code, number=0):
    """One of a notice's cures, as keyword arguments."""
    chosen = next(n for n in result.notices if n.code == code).cures[number]
    return {chosen.option: chosen.value}


@dataclass
class Run:
    text: str
    errors: str

    def column(self, name):
        return [row[name] for row in csv.DictReader(io.StringIO(self.text))]

    def numbers(self, name="utility"):
        return [float(cell or "nan") for cell in self.column(name)]


@pytest.fixture
def file(tmp_path):
    def write(text, name="answers.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def command(tmp_path):
    def run(answers, *options, name="score", value_set=SMALL):
        dump_value_set(value_set, tmp_path / "set.json")
        run.out, run.errors = io.StringIO(), io.StringIO()
        arguments = [answers, "--value-set", tmp_path / "set.json", *options]
        call_command(name, *arguments, stdout=run.out, stderr=run.errors)
        return Run(run.out.getvalue(), run.errors.getvalue())

    return run
