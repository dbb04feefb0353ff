"""A kind that is one package, one template and one registration works in the whole product."""

import pytest

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage
from elicitation.exports.answers import answers_sheet
from elicitation.exports.source import Source
from elicitation.exports.valuations import valuations_sheet
from elicitation.models import Dataset, Stage
from elicitation.notices import InputError
from elicitation.protocols import parse_protocol
from elicitation.protocols.length import length_text
from elicitation.protocols.translations import missing_texts
from scoring.builder.design.readiness import findings
from scoring.simulation import Truth, simulate
from tests.bot import Bot
from tests.cast import make_study
from tests.scoring.builder.views.conftest import Builder
from tests.scoring.fitted import fitted

FILE = b"""
name = "typed"
fit = { model = "means" }

[instrument]
vignettes = { cold = "You have a heavy cold.", flu = "You lie in bed with a fever." }

[[sections]]
name = "years"
kind = "open-tto"
shuffle = false
tasks = ["cold", "flu"]

[[sections]]
name = "look-back"
kind = "review"
of = "years"
"""


def test_it_is_unknown_until_it_is_registered(request):
    with pytest.raises(InputError, match="'open-tto' is not a known 'kind'"):
        parse_protocol(FILE, "typed.toml")
    request.getfixturevalue("open_tto")
    protocol = parse_protocol(FILE, "typed.toml")
    assert protocol.sections[0].years == 10
    assert length_text(protocol).startswith("2 to 3 minutes")
    assert not [finding for finding in findings(protocol) if finding.level == "problem"]


def test_only_studies_that_use_it_must_translate_its_texts(open_tto, everything):
    def missing(protocol):
        keys = missing_texts(protocol.changed(translations={"nl": {}}), "nl")
        return {key for key in keys if "open-tto" in key}

    assert not missing(everything)
    assert len(missing(parse_protocol(FILE, "typed.toml"))) == 7


def test_simulated_respondents_give_their_values_back(open_tto):
    truth = Truth(parse_protocol(FILE, "typed.toml"))
    values = {row.state: row.value for row in simulate(truth, 1, noise=0).rows()}
    assert values == pytest.approx({"cold": 0.85, "flu": 0.1})


def test_it_goes_from_the_builder_to_the_report(open_tto, owner):
    builder = Builder(make_study(owner, parse_protocol(FILE, "typed.toml"), Stage.DRAFT), owner)
    assert "Open-ended trade-off" in builder.get("protocol").text
    assert "Years in the state" in builder.get("add_section", "open-tto").text
    builder.save("edit_section", "years", name="typed", years=20, read_back=True)
    assert builder.protocol.sections[1].of == "typed"
    study = builder.study
    change_stage(study=study, stage=Stage.LIVE, user=owner)

    bot = Bot(start_interview(study=study, mode="self", seed=1))
    assert "as good as 20 years like this?" in bot.page.text
    assert "Years in full health" in bot.page.text
    assert "a number from 0 to 20" in bot.post("21").text
    assert "as good as 2 healthy years?" in bot.post("2").text
    for choice in ("change", "18", "yes"):
        bot.post(choice)
    interview = bot.play()
    assert interview.status == "complete"
    Bot(start_interview(study=study, mode="led", interviewer=owner, seed=2)).play()

    respondent = interview.respondent
    assert "0.900" in builder.get("respondent", respondent.pk).text
    steps = builder.get("replay", respondent.pk, 1).context["task"].steps
    assert [step.said for step in steps] == ["2", "change", "18", "yes"]
    assert steps[0].offer == ["cold for 20 years"]

    def exported(sheet, *names):
        columns, rows = sheet(Source(study, Dataset.REAL))
        cells = (dict(zip((each.name for each in columns), row, strict=True)) for row in rows)
        own = (row for row in cells if row["respondent"] == respondent.code)
        return [tuple(row[name] for name in names) for row in own]

    assert exported(valuations_sheet, "method", "state", "value")[0] == ("tto", "cold", 0.9)
    assert exported(answers_sheet, "kind", "choice")[:2] == [
        ("open-tto", "2"),
        ("open-tto-check", "change"),
    ]

    fit = fitted(study, model="means")
    assert (
        "open-ended time trade-off over 20 years"
        in builder.get("fit_report", fit.number).text.lower()
    )
