import pytest

from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol
from elicitation.protocols.tasklists import Tasks
from scoring.designs.sections import put_tasks, section_design
from scoring.designs.space import overlap
from scoring.estimators import FitOptions
from scoring.simulation import Truth, simulate
from scoring.steering.forecast import Forecast
from scoring.steering.measure import measure
from scoring.steering.proposal import propose
from scoring.steering.sections import fitted_sections, hands
from scoring.steering.waves import wave_sentences, wave_table
from tests.scoring.steering.made import answers, protocol, table


def forecast_of(present, rows, model, **more):
    return Forecast.of(measure(present.instrument, rows, FitOptions(model=model)), present, **more)


@pytest.mark.parametrize("model", ["ols", "random-effects"])
def test_the_promised_saving_comes_true(model):
    present = protocol(kinds=["tto"])
    first = answers(present, 200)
    forecast = forecast_of(present, table(first), model)
    goal = forecast.measured.width / 2
    proposal = propose(forecast, goal)
    assert not proposal.saves_few

    def width_with(design):
        rows = table(first, answers(design, proposal.after, first=200))
        return measure(present.instrument, rows, FitOptions(model=model)).width

    assert width_with(proposal.protocol) == pytest.approx(goal, rel=0.08)
    assert width_with(present) > 1.08 * goal


def test_new_tasks_keep_the_studys_rules():
    # These pairs all overlap on one item, and most are so one-sided that they tell little.
    pairs = ["311 121", "113 121", "131 113", "211 113", "321 231", "212 113", "123 132", "132 231"]
    present = protocol(pairs={"1": pairs[:4], "2": pairs[4:]})
    present = present.changed(implausible=[{"a": [3], "b": [1], "c": [3]}])
    options = FitOptions(model="hybrid", random_intercept=True)
    measured = measure(present.instrument, table(answers(present, 60)), options)
    proposal = propose(Forecast.of(measured, present), 0.03)
    assert [change.section for change in proposal.changes] == ["tto", "choice"]
    new = proposal.protocol
    for section in fitted_sections(new):
        assert {len(hand) for hand in hands(new, section)} == {4}
        assert not any("313" in entry.states for entry in section.entries())
    assert overlap(section_design(new, "choice").levels).min() == 1

    sentences = " ".join(wave_sentences({1: present, 2: present, 3: new}, {1: 50, 2: 10, 3: 90}))
    assert "Wave 1 had 8 states in 2 blocks and 8 pairs in 2 blocks, and gave 60" in sentences
    assert "new tasks of wave 2 were chosen" in sentences
    assert wave_table({1: present, 3: new}, {3: 90}).rows[1][-2:] == ("yes", 90)
    assert wave_sentences({1: present, 2: present}, {}) == []


def test_a_design_that_was_just_improved_has_little_more_to_give():
    present = protocol(kinds=["tto"])
    rows = table(answers(present, 60))
    better = propose(forecast_of(present, rows, "random-effects"), 0.05).protocol
    assert propose(forecast_of(better, rows, "random-effects"), 0.05, seed=1).saves_few


@pytest.mark.parametrize(
    ("model", "people", "code"),
    [("mean-ols", 40, "design-is-fixed"), ("ols", 20, "too-early-to-improve")],
)
def test_it_says_why_there_is_nothing_to_improve(model, people, code):
    present = protocol()
    with pytest.raises(InputError) as refusal:
        propose(forecast_of(present, table(answers(present, people)), model), 0.05)
    assert refusal.value.notices[0].code == code


def test_choices_with_duration_are_forecast_and_improved():
    present = builtin_protocol("choices-with-duration")
    lives = present.by_name["lives"]
    few = dict(list(lives.by_block.items())[:6])
    present = put_tasks(present, "lives", Tasks([], {name: own[:8] for name, own in few.items()}))
    forecast = forecast_of(present, simulate(Truth(present), 45), "duration-logit")
    # With the tasks unchanged, follow-ups included, four times the sample halves the width.
    assert forecast.width(180) == pytest.approx(forecast.measured.width / 2, rel=0.03)
    proposal = propose(forecast, forecast.measured.width / 3)
    assert proposal.saving > 0
    before, after = (section_design(each, "lives") for each in (present, proposal.protocol))
    assert after.lengths() == before.lengths()
    assert proposal.protocol.by_name["lives"].follow_up == present.by_name["lives"].follow_up
