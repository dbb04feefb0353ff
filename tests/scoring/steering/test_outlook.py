from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from elicitation.protocols import builtin_protocol
from scoring.estimators import FitOptions
from scoring.steering.chart import outlook_chart
from scoring.steering.forecast import MIN_INTERVIEWS, Forecast
from scoring.steering.measure import measure
from scoring.steering.outlook import look_ahead
from scoring.valuesets.draws import state_draws
from tests.scoring.fitted import corner_rows
from tests.scoring.steering.made import answers, protocol, table

EVERY_STATE = ["".join(levels) for levels in product("123", repeat=3)][1:]
VALUES = protocol(kinds=["tto"])
EFFECTS = FitOptions(model="random-effects")


def codes(outlook):
    return {notice.code: notice.severity for notice in outlook.notices}


def test_means_have_the_textbooks_intervals_and_sample_size():
    rows = table(answers(VALUES, 200))
    outlook = look_ahead(VALUES, rows, FitOptions(model="means"), 0.04)
    columns = [rows.value[rows.state == state] for state in set(rows.state)]
    widths = [np.ptp(stats.ttest_1samp(column, 0).confidence_interval()) for column in columns]
    assert outlook.width == pytest.approx(np.mean(widths))
    # Each state has an sd of 0.2 * sqrt(2), and goes to half of the respondents.
    assert outlook.total == pytest.approx(2 * (2 * 1.96 * 0.2 * 2**0.5 / 0.04) ** 2, rel=0.15)
    assert outlook.fixed


def test_the_values_themselves_make_no_difference():
    rows, options = table(answers(VALUES, 60)), FitOptions(model="ols", intercept=True)
    plain, lower = (
        look_ahead(VALUES, each, options, 0.1)
        for each in (rows, replace(rows, value=rows.value - 0.3, raw=rows.raw - 0.3))
    )
    assert np.array(plain.history) == pytest.approx(np.array(lower.history))
    assert plain.total == pytest.approx(lower.total, rel=0.01)


@pytest.mark.parametrize("model", ["ols", "mean-ols", "random-effects", "hybrid", "logit"])
def test_the_forecast_comes_true(model):
    both, options = protocol(), FitOptions(model=model)
    if model == "logit":  # The small design hardly fixes the scale, so its widths vary a lot.
        pairs = [pair for pair in combinations(EVERY_STATE, 2) if pair[0][0] != pair[1][0]][::9]
        both = both.changed(blocks=[], sections=[{"name": "c", "kind": "choice", "tasks": pairs}])
    first = answers(both, 150)
    forecast = Forecast.of(measure(both.instrument, table(first), options), both)
    later = measure(both.instrument, table(first, answers(both, 300, first=150)), options)
    assert forecast.width(150) == pytest.approx(forecast.measured.width)
    assert forecast.width(450) == pytest.approx(later.width, rel=0.1)


def test_choices_alone_are_judged_between_the_worst_state_and_full_health():
    pairs = protocol(kinds=["choice"])
    now = measure(pairs.instrument, table(answers(pairs, 400)), FitOptions(model="logit"))
    losses = 1 - state_draws(now.value_set, [*now.states, "333"], 4000)
    limits = np.quantile(losses[:, :-1] / losses[:, -1:], [0.025, 0.975], axis=0)
    assert now.width == pytest.approx(np.ptp(limits, axis=0).mean(), rel=0.1)


def test_a_multiplicative_model_narrows_with_the_root_of_the_sample():
    starter = builtin_protocol("starter")
    rows = table(corner_rows(starter.instrument, people=40))
    now = measure(starter.instrument, rows, FitOptions(model="multiplicative"))
    assert Forecast.of(now, starter).total_for(now.width / 2 + 1e-9) == 160


def test_history_follows_the_order_of_arrival():
    rows = answers(VALUES, 80)
    order = [f"P{person:04}" for person in reversed(range(80))]
    outlook = look_ahead(VALUES, table(rows), EFFECTS, 0.5, order=["never began", *order])
    last_half = table(row for row in rows if row.respondent >= "P0040")
    assert dict(outlook.history)[40] == measure(VALUES.instrument, last_half, EFFECTS).width
    assert (outlook.verdict, outlook.forecast, outlook.notices) == ("met", (), ())


def test_a_small_sample_or_a_pilot_never_meets_the_goal():
    few = look_ahead(VALUES, table(answers(VALUES, 12)), EFFECTS, 0.9)
    assert (few.verdict, few.total) == ("under-way", MIN_INTERVIEWS)
    pilot = look_ahead(VALUES, table(answers(VALUES, 100)), EFFECTS, 0.4, pilot=True)
    assert (pilot.verdict, pilot.total < 100) == ("under-way", True)
    alone = look_ahead(VALUES, table(answers(VALUES, 1)), EFFECTS, 0.9)
    assert alone.verdict == "too-early"
    assert alone.lacking


def test_interviewers_who_differ_set_a_floor():
    swayed = table(answers(VALUES, 150, sway=0.1))
    clustered = EFFECTS.model_copy(update={"cluster": "interviewer"})
    outlook = look_ahead(VALUES, swayed, clustered, 0.08)
    assert (outlook.verdict, codes(outlook)) == ("out-of-reach", {"cluster-floor": "warning"})
    many = measure(VALUES.instrument, table(answers(VALUES, 2000, sway=0.1)), clustered)
    samples = (table(answers(VALUES, 150, first=1000 * n, sway=0.1)) for n in range(8))
    floors = [measure(VALUES.instrument, rows, clustered).floors.mean() for rows in samples]
    assert np.mean(floors) == pytest.approx(many.width, rel=0.15)
    assert ">Floor<" in outlook_chart(outlook).svg
    assert codes(look_ahead(VALUES, swayed, EFFECTS, 0.08)) == {"clusters-ignored": "warning"}
    assert look_ahead(VALUES, table(answers(VALUES, 150)), clustered, 0.08).floor == 0


def test_misfit_sets_a_floor():
    varied = VALUES.changed(
        blocks=[],
        sections=[{"name": "tto", "kind": "tto", "tasks": EVERY_STATE}],
    )
    rows = table(answers(varied, 60, odd=0.08))
    outlook = look_ahead(varied, rows, EFFECTS.model_copy(update={"misfit": True}), 0.2)
    assert (outlook.verdict, codes(outlook)) == ("out-of-reach", {"misfit-floor": "warning"})
    assert outlook.floor == pytest.approx(2 * 1.96 * 0.08, rel=0.35)
    assert codes(look_ahead(varied, rows, EFFECTS, 0.2)) == {"misfit-left-out": "remark"}
