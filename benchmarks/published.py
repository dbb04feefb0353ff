"""Published figures against ours, made by the `fit` and `score` commands.

    python benchmarks/published.py [REFERENCE_FOLDER] [--all]

The papers' own figures come with the project. The comparisons on other people's raw data need a
folder that holds it; docs/validation.md says where to get it.

Prints a Markdown table, and fails if a figure lies outside its tolerance. A long list of figures
shows only the one that uses most of its tolerance, unless --all is given.
"""

import argparse
import csv
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PROJECT = Path(__file__).resolve().parents[1]
MANAGE = PROJECT / "manage.py"
SHIPPED = {folder.name: folder for folder in PROJECT.glob("tests/scoring/estimators/*/data/*")}
# Where each set of raw data is published.
ELSEWHERE = {
    "mvh-1993": "github.com/bitowaqr/unpac, commit 75294d78",
    "eqvt-practice": "github.com/intelligentaccident/EQ5D_data, commit c9ddacef",
}
MVH = "mvh_trimmed.csv --columns respondent=ID,state=healthstate,value=tto --model"
UK = f"{MVH} random-effects --intercept --most 33333"
EQVT = "valuations.csv --model"
# The file of expected figures, where they come from, and the arguments of `fit`.
PAPERS = (
    ("aqol-1999/expected.csv", "AQoL, Working Paper 70", "means.csv --model multiplicative"),
    (
        "hui1-1982/expected.csv",
        "HUI1, Torrance 1982",
        "means.csv --model multiplicative --power 1.6",
    ),
    ("visqol/expected.csv", "VisQoL, AQoL-7D report", "means.csv --model multiplicative"),
    ("mvh-1993/expected-published.csv", "UK EQ-5D-3L, Dolan 1997", UK),
)
TOBIT = f"{MVH} tobit --intercept --most 33333 --censor -0.975"
NATIONAL = "hybrid --shared-levels --variance linear --random-intercept --quadrature 8"
# The study, the name of its expected figures, the program that made them, and our arguments.
_PROGRAMS = (
    ("mvh-1993", "random-effects", "lme4", UK),
    ("mvh-1993", "multiplicative-joint", "scipy", f"{MVH} multiplicative-joint"),
    ("mvh-1993", "ols-shared-levels", "nls", f"{MVH} ols --intercept --shared-levels"),
    (
        "mvh-1993",
        "random-effects-shared-levels",
        "nlme",
        f"{MVH} random-effects --intercept --shared-levels",
    ),
    ("mvh-1993", "tobit-linear", "xreg", f"{TOBIT} --variance linear"),
    ("mvh-1993", "tobit-log-linear", "VGAM", f"{TOBIT} --variance log-linear"),
    ("mvh-1993", "tobit-random-intercept", "xreg", f"{TOBIT} --random-intercept"),
    ("mvh-1993", "tobit-censor-top", "survival", f"{TOBIT} --censor-top"),
    ("mvh-1993", "tobit-interval", "survival", f"{TOBIT} --interval 0.05"),
    ("eqvt-practice", "random-effects", "lme4", f"{EQVT} random-effects"),
    ("eqvt-practice", "tobit", "survival", f"{EQVT} tobit"),
    ("eqvt-practice", "logit", "glm", f"{EQVT} logit"),
    ("eqvt-practice", "hybrid", "xreg", f"{EQVT} hybrid"),
    ("eqvt-practice", "hybrid-national", "xreg", f"{EQVT} {NATIONAL}"),
)
PROGRAMS = tuple(
    (f"{study}/expected-{name}.csv", f"{study}, {name}: {program}", arguments)
    for study, name, program, arguments in _PROGRAMS
)


class Figure(NamedTuple):
    name: str
    theirs: float
    ours: float
    tolerance: float

    @property
    def used(self) -> float:
        return abs(self.ours - self.theirs) / self.tolerance


def read(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def command(*arguments: str | Path, given: str = "") -> list[dict[str, str]]:
    line = [sys.executable, MANAGE, *arguments]
    done = subprocess.run(line, input=given, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return list(csv.DictReader(done.stdout.splitlines()))


def fitted(expected: Path, valuations: Path, instrument: Path, arguments: str) -> list[Figure]:
    options = arguments.split()[1:]
    weights = command("fit", valuations, "--instrument", instrument, *options, "--format", "csv")
    ours = {row["parameter"]: float(row["estimate"]) for row in weights}
    return [
        Figure(
            row["parameter"], float(row["value"]), ours[row["parameter"]], float(row["tolerance"])
        )
        for row in read(expected)
    ]


def scored(value_set: str, states: list[str]) -> list[dict[str, str]]:
    return command("score", "-", "--value-set", value_set, given="\n".join(["state", *states, ""]))


def aqol_look_up() -> list[Figure]:
    cells = read(PROJECT / "tests/scoring/valuesets/data/aqol-1999-lookup.csv")
    scores = scored("aqol-1999", [cell["state"] for cell in cells])
    return [
        Figure(
            cell["state"],
            float(cell["disutility"]),
            float(score[f"disutility_{cell['dimension']}"]),
            1e-4,
        )
        for cell, score in zip(cells, scores, strict=True)
    ]


def hong_kong(folder: Path) -> list[Figure]:
    """The loss of each level alone, which includes the term `most` if the level is severe."""
    printed = {
        row["parameter"]: float(row["estimate"]) for row in read(folder / "coefficients.csv")
    }
    items = list(dict.fromkeys(row["item"] for row in read(folder / "instrument.csv")))
    most, losses = printed.pop("most"), {}
    for name, loss in printed.items():
        _, item, level = name.split(":")
        state = "".join(level if other == item else "1" for other in items)
        losses[state] = loss + most * (level >= "434544"[items.index(item)])
    scores = scored("sf6d-hk-2011", list(losses))
    return [
        Figure(state, 1 - loss, float(score["utility"]), 1e-9)
        for (state, loss), score in zip(losses.items(), scores, strict=True)
    ]


def find(name: str, arguments: str, reference: Path | None) -> list[Path]:
    """The expected figures, the valuations and the instrument; or nothing if one is missing.

    Each comes from the reference folder, or else from the project.
    """
    study, expected = name.split("/")
    folders = [one for one in (reference and reference / study, SHIPPED.get(study)) if one]
    found = []
    for file in (expected, arguments.split()[0], "instrument.csv"):
        found += [one / file for one in folders if (one / file).exists()][:1]
    return found if len(found) == 3 else []


def comparisons(reference: Path | None) -> Iterator[tuple[str, list[Figure], bool]]:
    """Each source, its figures, and whether they are a long list."""
    for listed, long in ((PAPERS, False), (PROGRAMS, True)):
        for name, source, arguments in listed:
            if files := find(name, arguments, reference):
                yield source, fitted(*files, arguments), long
    yield "AQoL look-up tables", aqol_look_up(), True
    yield "SF-6D Hong Kong, McGhee 2011", hong_kong(SHIPPED["sf6d-hk-2011"]), True


def say_what_was_skipped(reference: Path | None) -> None:
    absent = [name for name, _, line in (*PAPERS, *PROGRAMS) if not find(name, line, reference)]
    for study, count in Counter(name.split("/")[0] for name in absent).items():
        print(
            f"Skipped {count} comparisons on {study}, whose files are not here. The data is at "
            f"{ELSEWHERE[study]}. docs/validation.md says what else is needed.",
            file=sys.stderr,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare published figures with ours.")
    parser.add_argument("reference", type=Path, nargs="?", help="a folder of others' raw data")
    parser.add_argument("--all", action="store_true", help="list every figure")
    options = parser.parse_args()
    if options.reference and not options.reference.is_dir():
        print(f"There is no folder {options.reference}, so it is passed over.", file=sys.stderr)
    print("| Source | Figure | Theirs | Ours | Difference | Tolerance |\n|---|---|--:|--:|--:|--:|")
    held = []
    for source, figures, long in comparisons(options.reference):
        held += [figure.used <= 1 for figure in figures]
        note = ""
        if long and not options.all:
            note, figures = f", furthest of {len(figures)}", [max(figures, key=lambda f: f.used)]
        for place, one in enumerate(figures):
            print(
                f"| {source * (place == 0)} | `{one.name}`{note} | {one.theirs:.6f} "
                f"| {one.ours:.6f} | {round(one.ours - one.theirs, 6) + 0:.6f} "
                f"| {one.tolerance:g}{'' if one.used <= 1 else ' **missed**'} |"
            )
    print(f"\n{sum(held)} of {len(held)} figures lie within their tolerance.")
    say_what_was_skipped(options.reference)
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
