"""Real studies, through the command, against the published value set and R's packages."""

import csv
from io import StringIO

import pytest
from django.core.management import call_command

from benchmarks.published import ELSEWHERE, PAPERS, PROGRAMS
from tests.reference import reference_folder


def fit_command(*arguments):
    out = StringIO()
    call_command("fit", *map(str, arguments), stdout=out, stderr=StringIO())
    return out.getvalue()


RAW_DATA = [
    (name, arguments)
    for name, _, arguments in (*PAPERS, *PROGRAMS)
    if name.startswith(tuple(ELSEWHERE)) and "multiplicative" not in name
]


@pytest.mark.parametrize(("name", "arguments"), RAW_DATA, ids=[name for name, _ in RAW_DATA])
def test_expected_figures(name, arguments):
    study, expected = name.split("/")
    folder = reference_folder(study)
    file, *options = arguments.split()
    options += ["--instrument", folder / "instrument.csv", "--format", "csv"]
    printed = csv.DictReader(fit_command(folder / file, *options).splitlines())
    ours = {row["parameter"]: float(row["estimate"]) for row in printed}
    for row in csv.DictReader((folder / expected).read_text().splitlines()):
        figure = pytest.approx(float(row["value"]), abs=float(row["tolerance"]))
        assert ours[row["parameter"]] == figure, row["parameter"]


def test_the_command_weights_to_a_population_and_compares_groups(tmp_path):
    files = {
        "instrument": "dimension,item,level\nA,A,1\nA,A,2\n",
        "valuations": "respondent,state,value,sex\n1,2,.2,f\n2,2,.4,f\n3,2,.9,m\n4,2,.7,m\n",
        "population": "sex,share\nf,0.75\nm,0.25\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    report = fit_command(
        *(tmp_path / "valuations.csv", "--instrument", tmp_path / "instrument.csv"),
        *("--model", "ols", "--population", tmp_path / "population.csv", "--by", "sex"),
    )
    lines = [line.split() for line in report.splitlines()]
    assert ["level:A:2", "0.5750"] in [line[:2] for line in lines]
    assert ["level:A:2", "0.7000", "0.1000", "0.2000", "0.1000"] in lines
    assert "Tukey" in report
    assert "effect size" in report
