"""Valuations that need every step of a fit, and unpacking and running a replication package."""

import csv
import io
import shlex
from contextlib import chdir
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
from django.core.management import call_command

from benchmarks.choosers import experiment, with_durations
from elicitation.valuations import Valuations
from scoring.estimators.options import Margin

SEX = Margin(columns=("sex",), categories=(("=Female",), ("N/A",)), shares=(0.6, 0.4))
AGE = Margin(columns=("age",), categories=(("18-44",), ("45+",)), shares=(0.3, 0.7))
INTERVIEWERS = ("Zoë Quill", "anna Brandt", "Bo Yun", "")
COMMENT = "My sister has lupus"


def mixed_rows(people=48, *, weighted=True):
    """Trade-offs and choices. Some values are chained, below dead, first answers, or hurried."""
    rng = np.random.default_rng(3)
    rows = []
    for place, row in enumerate(experiment(rng, people, valuers=range(people)).rows()):
        n = int(row.respondent[1:])
        about = {
            "sex": SEX.categories[n % 3 > 0][0],
            "age": str(20 + n % 50),
            "interviewer": INTERVIEWERS[n % 4],
            "site": f"Ward {n % 11}",
            "comment": COMMENT,
        }
        if row.method == "tto":
            value = min(round(20 * row.value) / 20, 1.0)
            value = 3 * value if value < 0 else value
            about |= {"seconds": "4" if n % 9 == 0 else "60", "floor": "-5"}
            about["first_value"] = str(value if place % 7 else 0.5)
            if row.state != "333" and place % 5 == 0:
                row, value = replace(row, lower="333"), abs(value) % 1
            row = replace(row, value=value, raw=value)
        # The order of these codes is neither that of the rows nor that of their numbers.
        code = f"{'zZ'[n % 2]}-secret-{7 * n % 101}"
        weight = 1 + n % 5 / 3 if weighted else 1.0
        rows.append(replace(row, respondent=code, weight=weight, extras=about))
    return Valuations.from_rows(rows)


def timed_rows():
    return with_durations(np.random.default_rng(1), 60, weighted=True)


def unpack(content, folder):
    with ZipFile(io.BytesIO(content)) as archive:
        archive.extractall(folder)
        return {name: archive.read(name).decode() for name in archive.namelist()}


def table(text):
    """A weights table's numbers, by parameter and column."""
    return {
        (row["parameter"], name): float(cell)
        for row in csv.DictReader(io.StringIO(text))
        for name, cell in row.items()
        if name != "parameter" and cell
    }


def run_readme(folder):
    """The table that the README's command prints."""
    lines = (folder / "README.txt").read_text("utf-8").splitlines()
    (command,) = (shlex.split(line) for line in lines if line.startswith("    equipoise "))
    with chdir(folder):
        call_command(*command[1:], stdout=(out := io.StringIO()), stderr=io.StringIO())
    return table(out.getvalue())
