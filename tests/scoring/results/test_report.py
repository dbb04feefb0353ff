"""The manuscript's text, tables and arithmetic, for every family of model."""

import io
import re
import shutil
import subprocess
from datetime import date

import docx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import equipoise
from elicitation.notices import Cure, remark, warning
from elicitation.protocols import Protocol
from scoring.estimators import MODELS
from scoring.results.choices import describe_choices
from scoring.results.differences import differences
from scoring.results.example import example_levels, worked_example
from scoring.results.flow import Person, Roll, trace
from scoring.results.manuscript import Record, write_manuscript
from scoring.results.manuscript.document import Figure, Paragraph, Passage, Tabular
from scoring.results.manuscript.questions import QUESTIONS
from scoring.results.manuscript.record import Amended
from scoring.results.manuscript.respondents import stages
from scoring.results.manuscript.word import word_file
from scoring.results.names import in_words
from scoring.results.versions import version_notices
from scoring.valuesets import load_value_set
from scoring.valuesets.formulas import Additive, SecondStage
from tests.scoring.estimators.linear_study import ABC, row, run
from tests.scoring.results.made import ROWS, VIGNETTES, result_of, sample_of

SAMPLE = sample_of(outcomes={"Imported": 60})


def worded(text):
    first = ABC.items[0].model_copy(update={"levels": ("Fine", text, "Bad")})
    return Protocol(name="abc", instrument=ABC.changed(items=[first, *ABC.items[1:]]))


OLD, NEW = worded("A little hard"), worded("Rather hard")


def written(result, sample=SAMPLE, instrument=ABC, **more):
    value_set = result.value_set.model_copy(update={"instrument": instrument})
    result = result.model_copy(update={"value_set": value_set})
    return write_manuscript(Record("Trial", result, sample, **more))


def prose(document):
    return "\n".join(
        "".join(part if isinstance(part, str) else str(document.labels[part]) for part in one.parts)
        for one in document.blocks
        if isinstance(one, Paragraph)
    )


def tables(document):
    return {one.caption: one for one in document.blocks if isinstance(one, Tabular)}


@pytest.mark.parametrize("name", ["ols", "random-effects", "hybrid", "logit"])
def test_the_model_and_each_option_are_told_and_each_exhibit_follows_its_citation(name):
    document = written(result_of(name, most="343", consistent=True))
    text = prose(document)
    assert MODELS[name].sentence in text
    assert "A MOST (N3) term gave a further loss if any dimension was at or beyond" in text
    assert "Consistent model (levels kept in order)." in text
    shown = [str(document.labels[b]) for b in document.blocks if isinstance(b, Tabular | Figure)]
    cited = list(dict.fromkeys(re.findall(r"(?:Table|Figure) A?\d+", text)))
    assert shown == sorted(cited, key=lambda label: " A" in label)


def test_every_notice_is_reported_without_its_cure():
    said = warning("copied-rows", "9 rows are copies.", Cure("weights", "none"))
    text = prose(written(result_of("ols").with_notices(said, remark("sheet", "Sheet 2 was read."))))
    assert "\nThe analysis gave 1 warning.\n9 rows are copies.\n" in text
    assert "\nSheet 2 was read.\n" in text


def test_names_from_files_are_put_into_words_and_file_names_are_not():
    assert in_words("tto.csv: sg and tto give level:A:2 -0.1 (stage2:model-squared).", ABC) == (
        "tto.csv: standard gamble and time trade-off give “A, loss at level 2” −0.1 "
        "(“Second stage: slope on the first stage squared”)."
    )


def test_each_wording_is_reported_with_the_number_who_answered_under_it():
    sample = sample_of(versions={1: 41, 2: 21}, answered={1: 40, 2: 21}, fitted={1: 40, 2: 20})
    about = {
        "protocols": {1: OLD, 2: NEW},
        "amendments": [Amended(2, date(2030, 5, 1), "It was unclear.")],
    }
    document = written(result_of("ols"), sample, NEW.instrument, **about)
    found = tables(document)
    for number, text in ((1, "A little hard"), (2, "Rather hard")):
        table = found[f"The descriptive system, as seen in version {number} of the protocol"]
        assert table.rows[0][-1] == f"1. Fine\n2. {text}\n3. Bad"
    assert found["Respondents by version of the protocol"].rows[1] == [
        "Version 2",
        "21",
        "21",
        "20",
    ]
    assert (
        "“A little hard” to “Rather hard”" in found["What differed between the versions"].rows[0][1]
    )
    assert "Version 2 took effect on 1 May 2030, for this reason: “It was unclear”." in prose(
        document
    )


def test_a_wording_that_nobody_saw_is_not_reported_as_seen():
    sample = sample_of(versions={1: 60})
    found = tables(written(result_of("ols"), sample, NEW.instrument, protocols={1: OLD}))
    (table,) = (table for caption, table in found.items() if "descriptive system" in caption)
    assert "A little hard" in table.rows[0][-1]
    assert found["What differed between the versions"].rows[0][0] == "1 to the value set"


@pytest.mark.parametrize(
    ("protocols", "expected"),
    [
        ({1: NEW}, []),
        ({}, []),
        ({1: NEW.changed(notes="For the record."), 2: NEW}, []),
        ({1: NEW.changed(blocks=("1", "2")), 2: NEW}, []),
        ({1: OLD, 2: NEW}, ["versions-pooled"]),
        ({1: OLD}, ["wording-not-seen"]),
    ],
)
def test_versions_are_a_warning_only_if_respondents_saw_a_difference(protocols, expected):
    found = version_notices(dict.fromkeys(protocols, 10), protocols, NEW.instrument)
    assert [notice.code for notice in found] == expected


def test_an_older_fits_flow_comes_from_its_totals():
    sample = sample_of(
        outcomes={"Complete": 63}, modes={"led": 63}, other_items=7, unopened_links=5
    )
    assert stages(Record("", result_of("ols"), sample)) == [
        ("Invited", 75, [("Did not start", 5)]),
        (
            "Started",
            70,
            [("Answered a version with other items or levels", 7), ("Gave no valuation", 3)],
        ),
        ("Analysed", 60, ()),
    ]


@pytest.mark.parametrize(
    ("typed", "top", "is_open"),
    [("", 4, True), ("1,200", 1200, False), ("4", 4, False), ("3", 4, True), ("many", 4, True)],
)
def test_the_number_invited_heads_the_flow_only_if_it_can_be_right(typed, top, is_open):
    people = {"a": Person("complete"), "b": Person("open"), "c": Person("refused", "Ill")}
    flow = trace(Roll(people, withdrawn=1), gave="abc", fitted="ab", exclusions=())
    sample = SAMPLE.model_copy(update={"flow": flow})
    record = Record("", result_of("ols"), sample, texts={"invited": typed})
    assert stages(record)[0].people == top
    assert ("invited" in [one.key for one in write_manuscript(record).open_passages]) == is_open


def test_the_checklist_has_21_items_and_follows_what_the_authors_have_written():
    def open_items(texts):
        document = written(result_of("ols"), texts=texts)
        rows = [row for row in document.blocks[-1].rows if len(row) > 1]
        assert [int(row[0]) for row in rows] == list(range(1, 22))
        assert {row[2] for row in rows} <= {getattr(block, "text", "") for block in document.blocks}
        return [int(row[0]) for row in rows if row[3] == "Authors to supply"]

    assert open_items({}) == [3, 5, 6, 7, 8, 9, 10, 11, 12, 14, 20]
    assert open_items(dict.fromkeys(QUESTIONS, "100")) == []


def test_no_answer_is_hidden_by_a_fit_that_does_not_ask_for_it():
    for model, instrument in (("ols", ABC), ("means", VIGNETTES)):
        document = written(
            result_of(model), SAMPLE, instrument, texts=dict.fromkeys(QUESTIONS, "x")
        )
        assert sorted(b.key for b in document.blocks if isinstance(b, Passage)) == sorted(QUESTIONS)


def with_formula(name, **changes):
    value_set = load_value_set(name)
    return value_set.model_copy(update={"formula": value_set.formula.model_copy(update=changes)})


def value_sets():
    first = next(iter(load_value_set("aqol-1999").instrument.dimensions))
    losses = ((0, 0.31234, 1), (0, 0.2, 0.61234, 1), (0, 0.41234, 0.9))
    weights = ((0.3, 0.32345, 0.4), (0.5, 0.4, 0.41234, 0.3), (0.2, 0.21234, 0.3))
    linear = result_of("ols", intercept=True, most="332").value_set
    return [
        linear,
        result_of("hybrid").value_set,
        result_of("multiplicative-joint").value_set,
        linear.model_copy(
            update={"formula": Additive(losses=losses, weights=weights), "uncertainty": None}
        ),
        load_value_set("hui1-1982"),
        with_formula("hui1-1982", k=0.0),
        with_formula("hui1-1982", k=-0.9996),
        load_value_set("aqol-1999"),
        *(
            with_formula(
                "aqol-1999", second_stage=SecondStage(model=0.9, dimensions={first: -0.05}, **more)
            )
            for more in ({}, {"squared": 0.2, "cubed": -0.1}, {"exponent": 1.2})
        ),
    ]


def evaluated(text):
    for mark, python in {"−": "-", "×": "*", "^": "**", "²": "**2", "³": "**3"}.items():
        text = text.replace(mark, python)
    return eval(text)


@pytest.mark.filterwarnings("ignore::equipoise.EquipoiseWarning")
def test_the_worked_example_can_be_followed_by_hand_and_ends_at_what_score_gives():
    for value_set in value_sets():
        instrument = value_set.instrument
        for levels in (example_levels(instrument), [2] * len(instrument.items)):
            answers = pd.DataFrame([levels], columns=[item.name for item in instrument.items])
            (scored,) = equipoise.score(answers, value_set)["utility"]
            printed = worked_example(value_set, levels)
            for step in filter(lambda step: step.working, printed):
                assert evaluated(step.working) == pytest.approx(evaluated(step.value), abs=5.01e-4)
            assert evaluated(printed[-1].value) == pytest.approx(scored, abs=0.004)
            exact = worked_example(value_set, levels, "{:.13f}".format)
            assert evaluated(exact[-1].working) == pytest.approx(scored, abs=1e-10)


def rated(gaps=False):
    rng = np.random.default_rng(3)
    values = np.array([0.6, 0.3, 0.5]) + rng.normal(0, 0.15, (30, 1)) + rng.normal(0, 0.05, (30, 3))
    rows = [
        row(n, name, values[n, at], upper="full")
        for n in range(30)
        for at, name in enumerate(VIGNETTES.vignettes)
        if not (gaps and n % 5 == at)
    ]
    return values, rows


def test_a_difference_between_states_has_the_paired_t_interval():
    values, rows = rated()
    (found,) = differences(run(rows, "means", VIGNETTES).value_set, [("stable", "acute")])
    paired = stats.ttest_rel(values[:, 0], values[:, 2])
    assert (found.lower, found.upper) == pytest.approx(tuple(paired.confidence_interval()))
    resampled = run(rows, "means", VIGNETTES, bootstrap=1000, seed=1).value_set
    (other,) = differences(resampled, [("stable", "acute")])
    assert (other.lower, other.upper) == pytest.approx((found.lower, found.upper), abs=found.se / 3)


def test_with_gaps_its_error_is_that_of_a_regression_clustered_by_respondent():
    rows = [one for one in rated(gaps=True)[1] if one.state != "relapse"]
    (found,) = differences(run(rows, "means", VIGNETTES).value_set, [("stable", "acute")])
    terms = [[1, one.state == "stable"] for one in rows]
    clusters = {"groups": np.array([int(one.respondent) for one in rows]), "use_correction": False}
    peer = sm.OLS([one.value for one in rows], np.array(terms, float)).fit(
        cov_type="cluster", cov_kwds=clusters
    )
    # Each of the two states has 24 respondents.
    assert (found.estimate, found.se) == pytest.approx(
        (peer.params[1], peer.bse[1] * (24 / 23) ** 0.5)
    )


@pytest.mark.parametrize(
    ("model", "options"), [("logit", {}), ("logit", {"anchor": "mapping"}), ("hybrid", {})]
)
def test_predicted_choices_are_on_the_models_own_scale(model, options, monkeypatch):
    monkeypatch.setattr("scoring.results.choices._FEWEST_A_PAIR", 0.5)
    monkeypatch.setattr("scoring.results.choices._MAX_PAIRS", 1000)
    result = result_of(model, **options)
    shares = describe_choices(result, ROWS).by_prediction
    (own,) = (table.rows[0] for table in result.tables if table.title == "Fit to the choices")
    assert np.mean([abs(one.place - one.observed) for one in shares]) == pytest.approx(own[-1])


@pytest.fixture(scope="module")
def word():
    texts = {"introduction": "First <b>&\x01.\n\nSecond 疼痛."}
    rival = result_of("ols", intercept=True, most="332")
    document = written(result_of("ols"), SAMPLE, texts=texts, rivals=[rival])
    return document, word_file(document)


def test_the_word_file_has_real_styles_tables_and_fields(word):
    document, content = word
    file = docx.Document(io.BytesIO(content))
    by_style = {}
    for paragraph in file.paragraphs:
        by_style.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert by_style["Heading 1"][:4] == ["Abstract", "Introduction", "Methods", "Results"]
    exhibits = [block for block in document.blocks if isinstance(block, Tabular | Figure)]
    assert by_style["Caption"] == [f"{document.labels[one]}. {one.caption}" for one in exhibits]
    assert {"First <b>& .", "Second 疼痛."} < set(by_style["Body Text"])
    assert len(by_style["Author Query"]) == len(document.open_passages)
    assert (len(file.tables), len(file.inline_shapes)) == (
        len(tables(document)),
        len(document.figures),
    )
    at = list(tables(document)).index("Coefficients of the final model")
    loss = result_of("ols").estimates["level:A:2"]
    assert [cell.text for cell in file.tables[at].rows[1].cells[:2]] == [
        "A, loss at level 2",
        f"{loss:.3f}",
    ]
    marks = set(file.element.xpath("//w:bookmarkStart/@w:name"))
    assert set(re.findall(r"REF (\w+)", file.element.xml)) == marks


@pytest.mark.skipif(
    not shutil.which("pdftotext") or not shutil.which("lowriter"),
    reason="Needs LibreOffice Writer and Poppler.",
)
def test_libreoffice_opens_the_word_file_and_gives_its_fields_the_same_numbers(word, tmp_path):
    document, content = word
    (tmp_path / "paper.docx").write_bytes(content)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for command in (
        ["lowriter", profile, "--headless", "--convert-to", "pdf", "paper.docx"],
        ["pdftotext", "paper.pdf"],
    ):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = " ".join((tmp_path / "paper.txt").read_text().split())
    for exhibit, label in document.labels.items():
        assert f"{label}. {exhibit.caption}" in text
        assert len(re.findall(rf"{label}\b", text)) > 1
