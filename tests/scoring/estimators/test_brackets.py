"""A search's last bracket, on its way from the interview to the likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from elicitation.methods.bounds import apply_bound
from elicitation.notices import InputError
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, NotIdentified, fingerprint
from scoring.fitting.preparation import prepare
from tests.scoring.estimators.linear_study import (
    ABC,
    NAMES,
    TRUTH,
    cures,
    dummies,
    estimated,
    notices,
    row,
    study,
)

BRACKETS = FitOptions(model="tobit", interval="bracket")
OFFERS = np.array([-np.inf, -1, -0.5, 0, 0.25, 0.5, 0.8, np.inf])


def bracketed(one, low, high, **more):
    ends = {"bracket_low": low, "bracket_high": high, **more}
    return replace(
        one, extras={name: str(end) * bool(np.isfinite(end)) for name, end in ends.items()}
    )


def searched(rows):
    """Each value is only known to lie between two of the offers."""
    found = []
    for one in rows.rows():
        place = np.searchsorted(OFFERS, one.value)
        low, high = OFFERS[place - 1 : place + 1]
        middle = (max(low, -1) + min(high, 0.8)) / 2
        found.append(bracketed(replace(one, value=middle, raw=middle), low, high))
    return Valuations.from_rows(found)


def ends_of(extra, **options):
    """The utilities between which the last of these rows is taken to lie."""
    rows = Valuations.from_rows([*searched(study(20)).rows(), *extra])
    problem = prepare(ABC, rows, BRACKETS.model_copy(update=options))[1]
    return problem.censoring.low[-1], problem.censoring.high[-1]


def test_the_fit_is_interval_regression_on_the_brackets():
    rows = searched(study(150))
    estimate = estimated(rows, "tobit", interval="bracket")
    low = np.nan_to_num(rows.numbers("bracket_low"), nan=-np.inf)
    high = np.nan_to_num(rows.numbers("bracket_high"), nan=np.inf)
    x = dummies(rows.state)

    def deviance(point):
        mean, sd = 1 - x @ point[:-1], np.exp(point[-1])
        return -np.log(norm.cdf(high, mean, sd) - norm.cdf(low, mean, sd)).mean()

    peer = minimize(deviance, [*TRUTH.values(), -1], tol=1e-8)
    assert [estimate.parameters[name] for name in NAMES] == pytest.approx(peer.x[:-1], abs=1e-5)
    assert estimate.parameters["sd:residual"] == pytest.approx(0.25, abs=0.015)
    assert estimate.notices == ()


def test_answers_without_error_give_losses_inside_every_bracket():
    rows = searched(
        study(
            40,
            sd=1e-9,
            losses={"A": (0, 0.11, 0.47), "B": (0, 0.16, 0.27, 0.61), "C": (0, 0.22, 0.71)},
        )
    )
    estimate = estimated(rows, "tobit", interval="bracket")
    utility = 1 - dummies(rows.state) @ [estimate.parameters[name] for name in NAMES]
    assert not (utility < rows.numbers("bracket_low") - 1e-6).any()
    assert not (utility > rows.numbers("bracket_high") + 1e-6).any()
    assert "exact-fit" in notices(estimate)


@pytest.mark.parametrize("bound", ["minus-one", "aqol", "linear"])
@pytest.mark.parametrize("stored", [False, True])
def test_a_bracket_passes_through_its_values_bound(bound, stored):
    value, *ends = apply_bound([-1.5, -2, -1.2], bound, -9)
    one = bracketed(row("z", "333", value if stored else -1.5, raw=-1.5), -2, -1.2, floor=-9)
    assert ends_of([one], bound=None if stored else bound) == pytest.approx(ends)


def test_a_bracket_passes_through_its_values_anchors():
    anchor = bracketed(row("z", "343", 0.2), 0.1, 0.3)
    chained = row("z", "222", 0.5, lower="343")
    assert ends_of([anchor, bracketed(chained, 0.4, 0.6)]) == pytest.approx((0.52, 0.68))
    ran_off = bracketed(replace(chained, value=0, raw=0), 0, 0, censored=1)
    assert ends_of([anchor, ran_off]) == pytest.approx((-np.inf, 0.2))


@pytest.mark.parametrize(
    ("value", "marked", "options", "expected"),
    [
        (0.5, 0, {}, (0.5, 0.5)),
        (-1, 0, {}, (-np.inf, -1)),
        (0, 1, {}, (-np.inf, 0)),
        (1, 0, {}, (1, 1)),
        (1, 1, {}, (1, np.inf)),
        (1, 0, {"censor_top": True}, (1, np.inf)),
    ],
)
def test_a_bracket_without_width_is_exact_except_at_an_end(value, marked, options, expected):
    one = bracketed(row("z", "222", value), value, value, censored=marked)
    assert ends_of([one], **options) == expected


def test_values_without_brackets_are_counted_or_refused():
    with pytest.raises(NotIdentified, match="bracket_low and bracket_high"):
        estimated(study(20), "tobit", interval="bracket")
    odd = bracketed(row("z", "333", -0.123, raw=-0.9), -1, -0.8)
    rows = [*searched(study(20)).rows(), row("z", "222", 0.5), odd]
    said = notices(estimated(rows, "tobit", interval="bracket"))
    assert said["brackets-missing"].text.startswith("1 of the values")
    assert cures(said["brackets-unscaled"]) == [("bound", None)]


def test_a_value_outside_its_bracket_is_an_error():
    with pytest.raises(
        InputError, match=r"'z' gave 222 the value 0\.5, with a bracket from 4 to 6"
    ):
        ends_of([bracketed(row("z", "222", 0.5), 4, 6)])


def test_the_fingerprint_covers_the_brackets_only_if_they_are_fitted():
    one, other = (
        Valuations.from_rows([bracketed(row(1, "222", 0.5), low, 0.6)]) for low in (0.3, 0.4)
    )
    assert fingerprint(one, BRACKETS) != fingerprint(other, BRACKETS)
    assert fingerprint(one, FitOptions(model="tobit")) == fingerprint(
        other, FitOptions(model="tobit")
    )
