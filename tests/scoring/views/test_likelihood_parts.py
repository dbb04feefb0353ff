"""The parts of the one likelihood, from a study's interviews to its pages and its exports."""

import csv
from io import StringIO

import pytest
from django.core.management import call_command

from elicitation.models import Dataset
from scoring.actions.simulation import simulate_interviews
from scoring.models import Fit
from tests.cast import make_study, signed_in
from tests.scoring.fitted import address, downloaded_weights, work
from tests.scoring.views.test_fits import words


def test_the_searches_brackets_reach_the_fit_in_the_app_and_through_an_export(owner, tmp_path):
    study, client = make_study(owner, "sf6d", simulated=True), signed_in(owner)
    simulate_interviews(study=study, respondents=20, interviewers=1, drop_out=0, seed=1)
    form = {"bound": "minus-one", "interval": "bracket", "random_intercept": "on", "bootstrap": 0}
    client.post(address(study, "new/?model=tobit"), form | {"weights": "all"})
    work()
    fit = Fit.objects.get(dataset=Dataset.SIMULATED)
    page = address(study, f"{fit.number}/")
    in_app = downloaded_weights(client.get(f"{page}download/weights/").getvalue())
    assert "stood for the last bracket of its search" in words(client.get(f"{page}report/"))

    def on_file(name, *more):
        out, file = StringIO(), tmp_path / name
        if not file.exists():
            call_command("export", str(study.pk), "--out", file, stderr=StringIO())
        options = [
            "--instrument",
            "sf6d",
            "--model",
            "tobit",
            "--random-intercept",
            "--format",
            "csv",
        ]
        call_command("fit", file, *options, *more, stdout=out, stderr=StringIO())
        printed = csv.DictReader(out.getvalue().splitlines())
        return {row["parameter"]: float(row["estimate"]) for row in printed}

    for name in ("valuations.csv", "valuations.dta"):
        assert on_file(name, "--interval", "bracket") == pytest.approx(in_app, abs=1e-7)
    assert on_file("valuations.csv")["loglik"] > in_app["loglik"] + 10
