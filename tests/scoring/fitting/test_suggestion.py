import pytest

from elicitation.instruments.files import load_instrument
from elicitation.tables import read_table
from elicitation.valuations import Valuations
from elicitation.valuations.files import read_valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.fitting.suggestion import Suggestion, follow_builtin, suggest_model, suggest_options
from tests.scoring.estimators.linear_study import ABC, study
from tests.scoring.fitting.studies import MILD, with_constant
from tests.scoring.fitting.test_notices import HUI


def suggested(rows):
    """Without a corner state, so that the multiplicative model is not among the candidates."""
    rows = rows.select(rows.state != "311")
    return rows, suggest_options(ABC, rows, suggest_model(ABC, rows))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (study(100, sd=0.1, losses=MILD), {"model": "random-effects"}),
        (with_constant(), {"model": "random-effects", "intercept": True}),
        (study(100, floor=-0.5), {"model": "tobit", "censor": -0.5}),
        (study(200, sd=0.5, floor=-1), {"model": "tobit"}),
        (study(100, choices=5, floor=-0.5), {"model": "hybrid", "censor": -0.5}),
        (study(100, values=0, choices=8), {"model": "logit"}),
    ],
)
def test_the_suggestion_suits_the_data_and_gives_a_reason_for_each_part(rows, expected):
    rows, found = suggested(rows)
    assert found.options == FitOptions(**expected)
    assert found.reasons.keys() == expected.keys()
    assert {
        each.code for each in fit(ABC, rows, found.options).notices if each.severity == "warning"
    } <= {"latent-scale"}


def test_a_handful_of_choices_makes_no_hybrid():
    choices = study(3, values=0, choices=8).rows()
    rows = Valuations.from_rows([*study(100, sd=0.1, losses=MILD).rows(), *choices])
    found = suggested(rows)[1]
    assert found.options.model == "random-effects"
    assert "from 100 choices" in found.reasons["model"].text


def test_a_reason_is_kept_only_while_its_option_is():
    found = suggested(study(100, floor=-0.5))[1]
    kept = found.reasons_for(FitOptions(model="tobit", censor=-0.6))
    assert [reason.code for reason in kept] == ["suggested-model"]
    assert found.reasons_for(FitOptions(model="hybrid", censor=-0.5)) == []


def test_a_built_in_instrument_gets_its_protocols_options():
    instrument = load_instrument("hui1")
    rows = read_valuations(read_table(HUI / "means.csv"), instrument).valuations
    found = follow_builtin(instrument, rows, suggest_model(instrument, rows))
    assert found.options == FitOptions(model="multiplicative", power=1.6)
    other = Suggestion(FitOptions(model="multiplicative-joint"))
    assert follow_builtin(instrument, rows, other) == other
