"""The parts of the one likelihood, alone and together, against that likelihood written plainly."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import norm
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from elicitation.notices import InputError
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, NotIdentified
from scoring.estimators.regression import random_intercept
from scoring.fitting import fit
from scoring.fitting.preparation import prepare
from scoring.results import estimation, words
from tests.scoring.estimators.linear_study import ABC, copied, cures, notices, row, study, table
from tests.scoring.estimators.regression.plain_likelihood import (
    FLOOR,
    ITEMS,
    SHARED,
    THREE_BY_FOUR,
    add_up,
    by_respondent,
    rounded_study,
)

CENSORED = {"censor": FLOOR}
MIXED = CENSORED | {"random_intercept": True}
NATIONAL = MIXED | {"shared_levels": True, "variance": "linear"}
EVERYTHING = NATIONAL | {"censor_top": True, "interval": 0.05, "intercept": True, "most": "444"}
COMBINATIONS = [
    ("ols", {"variance": "linear", "intercept": True}),
    ("random-effects", {"shared_levels": True}),
    ("random-effects", {"variance": "log-linear"}),
    ("tobit", CENSORED | {"variance": "log-linear", "most": "444", "censor_top": True}),
    ("tobit", CENSORED | {"interval": 0.05, "shared_levels": True}),
    ("tobit", MIXED | {"censor_top": True}),
    ("hybrid", CENSORED),
    ("hybrid", NATIONAL | {"quadrature": 8, "weights": "no-choices"}),
    ("hybrid", EVERYTHING),
]
EVERY_COMBINATION = pytest.mark.parametrize(
    ("model", "options"), COMBINATIONS, ids=["-".join([m, *o]) for m, o in COMBINATIONS]
)
OUT_OF_ORDER = dict.fromkeys(ITEMS, (0, 0.3, 0.2, 0.5))


@pytest.fixture(scope="module")
def rows():
    return rounded_study(weighted=True)


def prepared(rows, model, **options):
    return prepare(THREE_BY_FOUR, rows, FitOptions(model=model, **options))[1]


def used(rows, model):
    return rows if model == "hybrid" else rows.select(rows.method != "choice")


def table_of(point, names):
    """The rows of a weights table from its free parameters; shared levels fill in the rest."""
    found = dict(zip(names, point, strict=True))
    for name, share in list(found.items()):
        if name.startswith("shared-level:"):
            found |= {f"level:{i}:{name[-1]}": share * found[f"level:{i}:4"] for i in ITEMS}
    return found


def free_names(estimate):
    shared = "shared-level:2" in estimate.parameters
    fixed = (":1", ":2", ":3") if shared else ":1"
    names = [name for name in estimate.parameters if name != "loglik"]
    return [name for name in names if not (name.startswith("level:") and name.endswith(fixed))]


@EVERY_COMBINATION
def test_the_fit_is_the_maximum_of_the_plain_likelihood(rows, model, options):
    estimate = prepared(rows, model, **options).estimate()
    names = free_names(estimate)
    point = np.array([estimate.parameters[name] for name in names])

    def plain(at):
        return by_respondent(used(rows, model), table_of(at, names), options)

    assert estimate.converged
    assert estimate.free_parameters == len(names)
    assert estimate.parameters["loglik"] == pytest.approx(plain(point).sum(), abs=5e-3)
    scores = approx_fprime(point, plain, centered=True)
    assert np.abs(scores.sum(axis=0) / np.sqrt((scores**2).sum(axis=0))).max() < 2e-3
    assert all(words.parameter_label(THREE_BY_FOUR, name) != name for name in names)


@EVERY_COMBINATION
def test_the_gradient_and_the_scores_equal_finite_differences(rows, model, options):
    problem = prepared(rows, model, **options)
    point = problem.best.maximum.point + 0.03
    if problem.quadrature and problem.quadrature.adaptive:
        problem.quadrature = replace(problem.quadrature, points=41)

    def value(at, counts=problem.everyone):
        return problem.value_and_gradient(problem.summarise(counts), at)[0]

    gradient = problem.value_and_gradient(problem.sums, point)[1]
    assert gradient == pytest.approx(approx_fprime(point, value, centered=True), rel=1e-5, abs=1e-4)
    scores, half = problem.scores(problem.sums, point), np.arange(60) % 2.0
    expected = approx_fprime(point, value, args=(half,), centered=True)
    assert half @ scores == pytest.approx(expected, rel=1e-5, abs=1e-4)


def test_the_errors_are_the_sandwich_of_the_plain_likelihood(rows):
    options = NATIONAL | {"quadrature": 8, "censor_top": True}
    estimate = prepared(rows, "hybrid", **options).estimate()
    names = free_names(estimate)
    point = np.array([estimate.parameters[name] for name in names])

    def plain(at):
        return by_respondent(rows, table_of(at, names), options)

    bread = np.linalg.inv(approx_hess(point, lambda at: plain(at).sum()))
    influence = approx_fprime(point, plain, centered=True) @ bread
    everything = approx_fprime(point, lambda at: np.array([*table_of(at, names).values()]))
    errors = np.sqrt(((influence @ everything.T) ** 2).sum(axis=0) * 60 / 59)
    expected = dict(zip(table_of(point, names), errors, strict=True))
    assert estimate.standard_errors == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", ["ols", "mean-ols"])
def test_shared_levels_by_least_squares_agree_with_scipy(rows, model):
    values = used(rows, model)
    estimate = prepared(rows, model, shared_levels=True, intercept=True).estimate()
    names, weight = free_names(estimate), values.weight
    if model == "mean-ols":
        weight = weight / [weight[values.state == state].sum() for state in values.state]

    def residuals(at):
        return np.sqrt(weight) * (1 - values.value - add_up(values.state, table_of(at, names)))

    peer = least_squares(residuals, np.full(len(names), 0.3), xtol=1e-14, ftol=1e-14)
    expected = table_of(peer.x, names)
    assert {name: estimate.parameters[name] for name in expected} == pytest.approx(
        expected, abs=1e-6
    )
    scores = [peer.fun * (values.respondent == who) @ peer.jac for who in set(values.respondent)]
    influence = scores @ np.linalg.inv(
        approx_hess(peer.x, lambda at: (residuals(at) ** 2).sum() / 2)
    )
    small = 60 / 59 * (len(values) - 1) / (len(values) - len(names))
    errors = [estimate.standard_errors[name] for name in names]
    assert errors == pytest.approx(np.sqrt((influence**2).sum(axis=0) * small), rel=1e-4)


def test_a_random_intercept_with_nothing_censored_is_the_random_effects_model(rows):
    ours = prepared(rows, "tobit", censor=-5, random_intercept=True).estimate()
    closed_form = prepared(rows, "random-effects").estimate()
    assert ours.parameters == pytest.approx(closed_form.parameters, abs=1e-7)
    assert ours.standard_errors == pytest.approx(closed_form.standard_errors, rel=1e-6)


def test_the_integration_takes_more_points_where_it_needs_them(monkeypatch):
    rows, options = rounded_study(between=0.7), MIXED | {"censor_top": True}
    problem = prepared(rows, "tobit", **options)
    estimate = problem.estimate()
    assert problem.quadrature.points > 7
    plain = by_respondent(used(rows, "tobit"), estimate.parameters, options)
    assert estimate.parameters["loglik"] == pytest.approx(plain.sum(), abs=5e-3)
    monkeypatch.setattr(random_intercept, "_BLOCK_SIZE", 1000)
    in_blocks = prepared(rows, "tobit", **options).estimate()
    assert in_blocks.parameters == pytest.approx(estimate.parameters, abs=1e-6)


@pytest.mark.parametrize("consistent", [False, True])
def test_a_refit_equals_a_fit_to_so_many_copies(consistent):
    rows = rounded_study(40, losses=OUT_OF_ORDER)
    options = NATIONAL | {"consistent": consistent}
    problem = prepared(rows, "hybrid", **options)
    problem.estimate()
    counts = np.array(problem.respondents, dtype=int) % 3.0
    refit = pickle.loads(pickle.dumps(problem)).solve(counts).parameters
    copies = copied(replace(rows, weight=rows.respondent.astype(int) % 3.0))
    assert refit == pytest.approx(prepared(copies, "hybrid", **options).estimate().parameters, 1e-4)


def test_a_state_left_out_equals_a_fit_without_it(rows):
    problem = prepared(rows, "hybrid", **NATIONAL)
    evidence = problem.evidence(problem.estimate())
    for place in (5, -1):
        state = evidence.states[place]
        rest = rows.select((rows.state != state) | (rows.method == "choice"))
        refit = prepared(rest, "hybrid", **NATIONAL).estimate().parameters
        assert evidence.held_out[place] == pytest.approx(1 - add_up([state], refit)[0], abs=1e-5)
    assert (evidence.expected_held_out >= evidence.held_out).all()


@pytest.mark.parametrize(
    ("model", "options"), [("ols", {}), ("random-effects", {}), ("hybrid", NATIONAL)]
)
def test_consistent_shared_levels_merge_in_every_item(model, options):
    options = options | {"shared_levels": True, "consistent": True}
    estimate = prepared(rounded_study(losses=OUT_OF_ORDER), model, **options).estimate()
    found, errors = estimate.parameters, estimate.standard_errors
    assert found["shared-level:2"] == found["shared-level:3"] == pytest.approx(0.5, abs=0.1)
    assert errors["level:B:2"] == pytest.approx(errors["level:B:3"])
    assert "A 3 with 2, B 3 with 2, C 3 with 2" in notices(estimate)["levels-merged"].text


def test_every_part_works_with_subgroups_the_bootstrap_and_the_report():
    options = FitOptions(model="hybrid", by="sex", bootstrap=8, seed=1, **EVERYTHING)
    result = fit(THREE_BY_FOUR, rounded_study(90, weighted=True), options, evidence=False)
    assert result.bootstrap.failed == 0
    assert {row.parameter for row in result.weights if not row.se} == {
        *(f"level:{item}:1" for item in ITEMS),
        "loglik",
    }
    (counts,) = table(result, "Censoring")
    kinds = ("censored values", "censored at the top", "intervals")
    assert min(counts[kind] for kind in kinds) > 0
    assert sum(counts[kind] for kind in kinds) == counts["values"]
    for phrase in ("same shares", "linear in", "1 or more", "width 0.05", "adaptive Gauss"):
        assert phrase in estimation.estimator(result)


def test_the_expected_mean_allows_for_both_ends_and_both_spreads(rows):
    problem = prepared(rows, "tobit", **NATIONAL, censor_top=True)
    estimate = problem.estimate()
    evidence, found = problem.evidence(estimate, held_out=False), estimate.parameters
    for place in (0, -1):
        utility = evidence.predicted[place]
        sd = found["sd:residual"] + found["sd:slope"] * (1 - utility)
        fitted = norm(utility, np.hypot(sd, found["sd:respondent"]))
        mean = FLOOR * fitted.cdf(FLOOR) + fitted.expect(lb=FLOOR, ub=1) + fitted.sf(1)
        assert evidence.expected[place] == pytest.approx(mean)


def test_shared_levels_need_no_valuation_of_every_level(rows):
    rest = rows.select(np.array([state[0] != "3" for state in rows.state]))
    estimate = prepared(rest, "ols", shared_levels=True).estimate()
    assert estimate.parameters["level:A:3"] == pytest.approx(SHARED["A"][2], abs=0.06)
    with pytest.raises(NotIdentified, match=r"any item at level 3 \(shared-level:3\)"):
        prepared(
            rows.select(np.array(["3" not in s for s in rows.state])), "ols", shared_levels=True
        )


def test_items_with_unequal_levels_cannot_share_them():
    with pytest.raises(InputError, match="A has 3 and B has 4"):
        prepare(ABC, study(10), FitOptions(model="ols", shared_levels=True))


def test_a_spread_that_only_choices_bear_on_is_named(rows):
    rest = rows.select(np.array([s[0] != "3" for s in rows.state]) | (rows.method == "choice"))
    with pytest.raises(NotIdentified, match=r"determine log-sd:level:A:3\. ") as raised:
        prepared(rest, "hybrid", variance="log-linear").estimate()
    assert cures(raised.value.needs[0])[0][0] == "variance"


@pytest.mark.parametrize("variance", ["linear", "log-linear"])
def test_a_state_with_no_spread_is_named(rows, variance):
    others = rows.select(np.array(["4" in state for state in rows.state]))
    agreed = Valuations.from_rows([*others.rows(), *(row(n, "111", 1.0) for n in range(60))])
    with pytest.raises(NotIdentified, match="values of 111 that vary"):
        prepared(agreed, "ols", variance=variance, most="444").estimate()


def test_a_level_that_is_always_at_the_top_is_named(rows):
    mild = np.array([state[0] == "2" for state in rows.state])
    with pytest.raises(NotIdentified, match=r"below 1 for states that bear on level:A:2\. "):
        prepared(
            replace(rows, value=np.where(mild, 1, rows.value)), "tobit", censor_top=True
        ).estimate()


def test_an_intercept_that_is_estimated_as_zero_is_named_and_refits_can_leave_it():
    rows = rounded_study(between=0, seed=2, choices=0)
    problem = prepared(rows, "tobit", **MIXED, censor_top=True)
    estimate = problem.estimate()
    assert estimate.parameters["sd:respondent"] == 0
    assert "sd:respondent" in notices(estimate)["no-respondent-variance"].text
    without = prepared(rows, "tobit", **CENSORED, censor_top=True).estimate()
    assert estimate.standard_errors == pytest.approx(without.standard_errors, rel=1e-5)
    counts = np.random.default_rng(0).multinomial(60, np.full(60, 1 / 60), 12).astype(float)
    draws = problem.replicate(counts, ["sd:respondent"])
    assert draws.min() == 0
    assert draws.max() > 0.01


def test_a_negative_spread_at_no_loss_is_named():
    rows = study(150, sd=0, losses=SHARED)
    rows = rows.select(rows.value < 0.6)
    noise = np.random.default_rng(0).normal(0, 0.3 * (1 - rows.value) - 0.08)
    estimate = prepared(
        replace(rows, value=rows.value + noise), "ols", variance="linear"
    ).estimate()
    assert estimate.parameters["sd:residual"] == pytest.approx(-0.08, abs=0.02)
    assert cures(notices(estimate)["negative-spread"]) == [("variance", "log-linear")]


@pytest.mark.parametrize(
    ("model", "options"), [("ols", {"shared_levels": True}), ("hybrid", NATIONAL)]
)
def test_exact_values_give_exact_losses(model, options):
    estimate = prepared(study(30, sd=0, choices=4, losses=SHARED), model, **options).estimate()
    assert estimate.parameters["shared-level:3"] == pytest.approx(0.55, abs=1e-7)
    assert "exact-fit" in notices(estimate)
