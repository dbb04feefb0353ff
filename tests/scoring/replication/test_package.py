"""The README's command gives the fit's numbers, whatever has happened to the study since."""

import csv
import io
from dataclasses import replace

import pytest
from django.core.management import call_command
from django.urls import reverse

from benchmarks.choosers import THREE
from elicitation.actions.imports import undo_import
from elicitation.actions.interviews import start_interview
from elicitation.actions.quality import exclude_respondents, include_respondents
from elicitation.actions.retention import anonymise
from elicitation.actions.withdrawal import withdraw
from elicitation.instruments import Instrument
from elicitation.models import AuditEntry
from elicitation.protocols import Protocol, parse_protocol
from elicitation.tables import save_table
from elicitation.valuations import Valuation, Valuations
from elicitation.valuations.columns import valuation_rows
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.models import FitData, FittedRows
from scoring.replication.package import Fitted, package
from scoring.replication.rows import as_fitted, by_respondent, from_respondents
from tests.cast import make_study, play, signed_in
from tests.scoring.fitted import fitted
from tests.scoring.replication.packages import (
    AGE,
    COMMENT,
    INTERVIEWERS,
    SEX,
    mixed_rows,
    run_readme,
    table,
    timed_rows,
    unpack,
)

ROWS = mixed_rows()
BOOTSTRAP = {"bootstrap": 30}
TASKS = {"name": "tto", "kind": "tto", "step": "2 years", "tasks": ["211", "121", "112"]}
PROTOCOL = Protocol(name="three", instrument=THREE, sections=[TASKS])
SECRETS = ("secret", COMMENT, "Ward", *INTERVIEWERS[:3])


def same(numbers):
    return pytest.approx(numbers, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "ols", "bound": "linear", "exclude": ["too-fast"], "intercept": True},
        {"model": "means", "bound": "aqol", "first_answers": True, "cluster": "interviewer"},
        {"model": "mean-ols", "population": [SEX, AGE], "most": "333", **BOOTSTRAP},
        {"model": "random-effects", "weights": "none", "cluster": "Site", **BOOTSTRAP},
        {"model": "tobit", "bound": "minus-one", "censor_top": True, "by": "interviewer"},
        {"model": "hybrid", "weights": "no-choices", "bound": "linear", "by": "sex"},
        {"model": "mixed-logit", "random": ["level:a:3"], "halton": 20, "anchor": "worst"},
        {"model": "duration-logit", **BOOTSTRAP},
    ],
    ids=lambda options: options["model"],
)
def test_the_command_gives_the_same_numbers_from_data_that_name_nobody(options, tmp_path):
    rows = timed_rows() if options["model"] == "duration-logit" else ROWS
    result = fit(THREE, rows, FitOptions(**options), evidence=False)
    kept = from_respondents(dict(by_respondent(as_fitted(rows, result))))
    files = unpack(package(Fitted("Test", result, kept, {})), tmp_path)
    expected = table(files["weights.csv"])
    assert {name for name, _ in expected} == result.estimates.keys()
    assert any(column == "lower" for _, column in expected)
    assert run_readme(tmp_path) == same(expected)
    assert [secret for secret in SECRETS if secret in "".join(files.values())] == []

    data = list(csv.DictReader(io.StringIO(files["valuations.csv"])))
    assert ("sex" in data[0]) == ("population" in options or options.get("by") == "sex")
    assert "seconds" not in data[0]
    assert {row.get("age") for row in data} <= {None, "18-44", "45+"}
    hurried = {row["respondent"] for row in data if row.get("excluded_for") == "too-fast"}
    assert len(hurried) == 6 * ("exclude" in options)
    if by := options.get("by"):
        saved = (tmp_path / "tables" / f"weights-by-{by}.csv").read_text("utf-8")
        assert len(result.groups) > 1
        assert table(saved) == same(table(files["subgroups.csv"]))


def test_states_that_have_only_names_need_no_instrument_of_the_users(tmp_path):
    names = ("On treatment", "rash", "Rash", "007", "worst-imaginable", "x" * 101)
    rows = Valuations.from_rows(
        Valuation(f"P{n}", "tto", name, (n + at * at) % 9 / 10, "full", "dead")
        for n in range(6)
        for at, name in enumerate(names)
    )
    result = fit(Instrument(), rows, FitOptions(model="means", **BOOTSTRAP))
    files = unpack(package(Fitted("Test", result, as_fitted(rows, result), {})), tmp_path)
    assert run_readme(tmp_path) == same(table(files["weights.csv"]))


@pytest.fixture
def study(owner):
    return make_study(owner, PROTOCOL)


@pytest.fixture
def bring(study, tmp_path):
    def import_rows(rows, *options):
        save_table(tmp_path / "rows.csv", *valuation_rows(rows))
        quiet = {"stdout": io.StringIO(), "stderr": io.StringIO()}
        call_command("import", str(study.pk), str(tmp_path / "rows.csv"), *options, **quiet)
        return study.imports.latest("pk")

    return import_rows


@pytest.fixture
def download(owner, tmp_path):
    client = signed_in(owner)

    def unpacked(fit):
        """The files, the README in one line, and what its command prints."""
        response = client.get(reverse("fit_replication", args=[fit.study_id, fit.number]))
        files = unpack(response.getvalue(), tmp_path)
        return files, " ".join(files["README.txt"].split()), run_readme(tmp_path)

    return unpacked


def go_on(study, owner, bring):
    """More people, more rows for the same people, and other exclusions."""
    play(start_interview(study=study, mode="self", seed=2))
    later = ROWS.select(ROWS.state == "333")
    bring(replace(later, value=later.value * 0, raw=later.raw * 0), "--known-respondents=add")
    people = study.respondents
    include_respondents(study=study, ids=list(people.values_list("pk", flat=True)), user=owner)
    now = [people.get(code="z-secret-28").pk]
    exclude_respondents(study=study, ids=now, reason="Later", user=owner)


@pytest.fixture
def first(study, owner, bring):
    """A fit of interviews and of imported rows, less somebody whom the researcher excluded."""
    play(start_interview(study=study, mode="self", seed=1))
    play(start_interview(study=study, mode="self", seed=3), until=lambda o: "121" in o.subjects)
    bring(ROWS)
    out = [study.respondents.get(code="z-secret-14").pk]
    exclude_respondents(study=study, ids=out, reason=COMMENT, user=owner)
    return fitted(study, model="ols", exclude=["too-fast"], cluster="site", **BOOTSTRAP)


def test_it_outlasts_new_respondents_other_exclusions_and_an_undone_import(
    study, owner, bring, first, download
):
    files, readme, before = download(first)
    assert before == same(table(files["weights.csv"]))
    assert "WARNING" not in readme
    assert parse_protocol(files["protocol-1.toml"].encode(), "file") == study.protocol
    codes = study.respondents.values_list("code", flat=True)
    assert [each for each in (*SECRETS, *codes) if each in "".join(files.values())] == []
    assert AuditEntry.objects.filter(text__contains="replication package").exists()

    stored = FittedRows.objects.count()
    fitted(study, model="tobit", exclude=["too-fast"], cluster="site")
    assert FittedRows.objects.count() == stored

    go_on(study, owner, bring)
    assert download(first)[2] == before
    for batch in study.imports.all():
        undo_import(study=study, number=batch.pk, user=owner)
    _, readme, after = download(first)
    assert after == before
    assert "47 respondents whose import has since been undone" in readme


def test_whoever_withdraws_is_left_out_even_after_a_second_import(
    study, owner, bring, first, download
):
    stored = FittedRows.objects.count()
    withdraw(respondent=study.respondents.get(code="z-secret-28"), user=owner)
    files, readme, refit = download(first)
    assert "WARNING: 1 respondent withdrew after this fit" in readme
    assert refit != same(table(files["weights.csv"]))
    assert FittedRows.objects.count() == stored - 1
    afresh = fitted(study, **first.result.options.model_dump(exclude_defaults=True))
    assert refit == same(table(download(afresh)[0]["weights.csv"]))

    undo_import(study=study, number=study.imports.get().pk, user=owner)
    bring(ROWS)
    withdraw(respondent=study.respondents.get(code="z-secret-42"), user=owner)
    assert "2 respondents withdrew" in download(first)[1]


def test_anonymising_takes_the_order_and_the_removed_columns(study, owner, first, download):
    order = first.data.parts
    anonymise(study=study, remove=["site"], user=owner)
    assert not FittedRows.objects.filter(content__contains="Ward").exists()
    assert not FittedRows.objects.exclude(code_digest="", digest="").exists()
    assert FitData.objects.get().parts != order
    _, readme, refit = download(first)
    assert "no longer has the column site" in readme
    assert {name: refit[name, "estimate"] for name in first.result.estimates} == same(
        first.result.estimates
    )


def test_the_data_of_an_earlier_releases_fit_are_rebuilt(study, owner, bring, first, download):
    FitData.objects.all().delete()
    unfinished = study.respondents.get(interview__status="open").interview
    play(unfinished)
    go_on(study, owner, bring)
    files, readme, refit = download(first)
    assert refit == same(table(files["weights.csv"]))
    assert "match the fingerprint" in readme

    withdraw(respondent=study.respondents.get(code="z-secret-42"), user=owner)
    assert "WARNING: This fit is from a release that did not keep" in download(first)[1]
