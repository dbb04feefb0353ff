"""Every figure is worked out again here, from the table that a user gets."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from django.core.management import call_command

import equipoise
from benchmarks.choosers import LOSSES, NAMES, THREE, dummies, experiment, with_durations
from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuation, Valuations
from scoring.designs.collected import collected_information
from scoring.designs.information import ChoiceInformation
from scoring.designs.priors import open_priors
from scoring.designs.rating import per_respondent
from scoring.designs.request import make_design
from scoring.designs.space import Space
from scoring.estimators import FitOptions
from scoring.fitting import fit

FOUR = Instrument(items=[Item(name=name, dimension=name, levels=("",) * 4) for name in "abcd"])
ALL = ["".join(levels) for levels in itertools.product("1234", repeat=4)]
TRUTH = np.outer([1, 0.6, 1.4, 0.8], [0.05, 0.15, 0.3]).ravel()
TERMS = [f"level:{name}:{level}" for name in "abcd" for level in "234"]


def weights(losses=TRUTH, names=TERMS, **further):
    return pd.DataFrame({"parameter": [*names, *further], "estimate": [*losses, *further.values()]})


PRIORS = weights(theta=5)


def levels(states):
    return np.array([list(map(int, state)) for state in states])


def d_error(gradients, log_odds):
    p = 1 / (1 + np.exp(-log_odds))
    return np.linalg.det((gradients.T * p * (1 - p)) @ gradients) ** (-1 / gradients.shape[1])


def rating(design, instrument=FOUR, **options):
    return equipoise.design(instrument, evaluate=design, **options)


@pytest.fixture(scope="module")
def pairs():
    options = {"priors": PRIORS, "overlap": 1, "forbid": "4?1?,?14?", "blocks": 8, "seed": 3}
    return equipoise.design(FOUR, pairs=48, **options), options


def test_pairs_keep_the_rules(pairs):
    design, _ = pairs
    assert list(design.columns) == ["block", "state", "other"]
    gaps = levels(design.state) - levels(design.other)
    assert ((gaps.min(axis=1) < 0) & (gaps.max(axis=1) > 0) & (gaps == 0).any(axis=1)).all()
    assert len(set(map(frozenset, zip(design.state, design.other, strict=True)))) == 48
    assert not pd.concat([design.state, design.other]).str.fullmatch("4.1.|.14.").any()
    allowed = pd.Series(ALL)[~pd.Series(ALL).str.fullmatch("4.1.|.14.")]
    limits = np.quantile(dummies(FOUR, allowed) @ TRUTH, [1 / 3, 2 / 3]) + 1e-9
    severity = (dummies(FOUR, design.state) + dummies(FOUR, design.other)) @ TRUTH / 2
    assert (pd.crosstab(design.block, np.searchsorted(limits, severity)) == 2).all(axis=None)


def test_the_d_error_is_the_textbooks_and_beats_random_pairs(pairs):
    design, options = pairs
    d = dummies(FOUR, design.other) - dummies(FOUR, design.state)
    assert design.attrs["rating"]["D-error"] == pytest.approx(d_error(d, 5 * d @ TRUTH))
    rated = rating(design, priors=PRIORS, overlap=1, forbid=options["forbid"]).loc["D-error"]
    assert rated.design == pytest.approx(design.attrs["rating"]["D-error"])
    assert rated.design < 0.75 * rated.random
    assert rating(design).design["D-error"] == pytest.approx(d_error(d, np.zeros(48)))


def test_a_seed_repeats_a_design():
    first, again, other = (equipoise.design(FOUR, pairs=20, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_durations_use_the_gradient_of_the_difference_in_worth():
    priors = weights(theta=0.6, discount=0.1)
    design = equipoise.design(FOUR, pairs=40, blocks=4, years=[1, 5, 10], priors=priors)
    assert set(design.years) | set(design.other_years) == {1, 5, 10}

    def log_odds(point):
        def worth(states, years):
            counted = (1 - np.exp(-point[-1] * years.to_numpy())) / point[-1]
            return point[-2] * counted * (1 - dummies(FOUR, states) @ point[:-2])

        return worth(design.state, design.years) - worth(design.other, design.other_years)

    at = np.append(TRUTH, [0.6, 0.1])
    d = np.array([log_odds(at + h) - log_odds(at - h) for h in 1e-6 * np.eye(14)]).T / 2e-6
    assert design.attrs["rating"]["D-error"] == pytest.approx(d_error(d, log_odds(at)))
    gaps = np.column_stack(
        [levels(design.state) - levels(design.other), design.other_years - design.years]
    )
    assert ((gaps.min(axis=1) < 0) & (gaps.max(axis=1) > 0)).all()


def test_states_minimise_the_variance_of_generalised_least_squares():
    priors = weights(**{"sd:respondent": 0.3, "sd:residual": 0.1, "sd:slope": 0.3})
    design = equipoise.design(FOUR, states=32, blocks=4, priors=priors, forbid=["41??"])
    information = 0
    for _, block in design.groupby("block"):
        x = dummies(FOUR, block.state)
        assert (len(block), list(block.state).count("4444")) == (8, 1)
        information += x.T @ np.linalg.solve(0.3**2 + np.diag((0.1 + 0.3 * x @ TRUTH) ** 2), x)
    assert design.state.nunique() == 29
    assert not design.state.str.fullmatch("41..|1111").any()
    every = dummies(FOUR, [state for state in ALL if state[:2] != "41"])
    variance = (every @ np.linalg.inv(information) * every).sum(axis=1).mean()
    rated = rating(design, priors=priors, forbid="41??").iloc[0]
    assert rated.design == pytest.approx(variance)
    assert rated.design < 0.8 * rated.random


def test_a_small_instrument_repeats_states_between_blocks_only():
    design = equipoise.design(THREE, states=60, blocks=5)
    assert not design.duplicated().any()
    assert design.state.value_counts().drop("333").max() <= 3


def test_priors_with_errors_are_averaged_over():
    result = fit(
        THREE, experiment(np.random.default_rng(0), 60), FitOptions(model="logit", consistent=True)
    )
    table = pd.DataFrame([row.model_dump() for row in result.weights]).set_index("parameter")
    for priors in (result.value_set, table):
        found = equipoise.design(THREE, pairs=12, priors=priors).attrs["rating"]
        assert found["D-error"] < found["Bayesian D-error (over the priors' errors)"]


def test_a_fitted_value_set_brings_its_theta_as_its_table_does():
    rows = with_durations(np.random.default_rng(0), 100)
    result = fit(THREE, rows, FitOptions(model="duration-logit"), evidence=False)
    fitted = {row.parameter: row.estimate for row in result.weights}
    priors = open_priors(result.value_set, space := Space(THREE))
    with_years = ChoiceInformation(space, priors, [1, 5, 10])
    assert (with_years.theta, with_years.rate) == (fitted["theta"], fitted["discount"])
    # A theta for a year of life says nothing of choices without years.
    assert [notice.code for notice in ChoiceInformation(space, priors).notices] == ["theta-assumed"]


def test_blocks_are_read_however_they_are_typed_and_a_stray_one_is_named(pairs):
    design = pairs[0].astype({"block": str})
    design.loc[:1, "block"] = ["１", "1.0"]
    outcome = make_design(FOUR, evaluate=design)
    assert (outcome.design.block_count, outcome.notices) == (8, ())
    design.loc[0, "block"] = "l"
    assert [notice.code for notice in make_design(FOUR, evaluate=design).notices] == [
        "uneven-blocks"
    ]


def test_an_anchor_stands_for_theta_and_a_multiplicative_set_is_made_additive():
    design = equipoise.design(THREE, pairs=12)
    by = (weights(LOSSES, NAMES, **row) for row in ({"theta": 4}, {"anchor": 0.25}))
    by_theta, by_anchor = (rating(design, THREE, priors=priors).design.iloc[0] for priors in by)
    assert by_theta == pytest.approx(by_anchor)
    assert len(equipoise.design("hui1", states=30, blocks=2, priors="hui1-1982")) == 30


def test_a_design_from_another_program_is_read_and_its_faults_are_named(pairs):
    design = pairs[0]
    sides = {"alt1": levels(design.state), "alt2": levels(design.other)}
    theirs = pd.DataFrame(
        {f"{side}.{n}": cells[:, i] for side, cells in sides.items() for i, n in enumerate("abcd")}
    ).assign(Block=design.block)
    assert rating(theirs).equals(rating(design))
    faulty = pd.concat([design, pd.DataFrame({"block": [1], "state": ["1111"], "other": ["2121"]})])
    with pytest.warns(equipoise.EquipoiseWarning, match="Task 49 is dominated"):
        rating(faulty.rename(columns={"state": "State A", "other": "State B"}))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "exactly one kind"),
        ({"pairs": 11}, "12 parameters"),
        ({"pairs": 20, "overlap": 3}, "from 0 to 2"),
        ({"pairs": 20, "blocks": 21}, "from 1 to 20"),
        ({"pairs": 20, "forbid": "5???"}, "not a pattern"),
        ({"pairs": 20, "forbid": "4???"}, "cannot estimate level:a:4"),
        ({"pairs": 20, "years": "10"}, "different lengths"),
        ({"pairs": 20, "years": "1,10", "priors": weights(5 * TRUTH, loglik=-1)}, "are latent"),
        ({"pairs": 20, "priors": "hui1-1982"}, "other items or levels"),
        ({"pairs": 4000, "overlap": 2}, "Only 3,"),
        ({"states": 20, "overlap": 1}, "for pairs"),
        ({"states": 300}, "only 255 states"),
        ({"evaluate": pd.DataFrame({"state": ["1235"]})}, "row 1, column 'state'"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(equipoise.InputError, match=words):
        equipoise.design(FOUR, **options)


def test_the_command_writes_a_design_that_it_can_rate(tmp_path):
    def run(*arguments):
        call_command("design", "--instrument", "starter", *arguments, stdout=(out := io.StringIO()))
        return out.getvalue()

    path = str(tmp_path / "design.xlsx")
    printed = run("--pairs", "30", "--blocks", "3", "--years", "2.5,10", "--out", path)
    assert "D-error" in printed
    assert run("--evaluate", path) == printed
    assert run("--evaluate", path, "--format", "csv").startswith("measure,design,random\nD-error,")
    assert run("--states", "20").startswith("block,state\n1,")


@pytest.mark.parametrize("size", [{"pairs": 24}, {"states": 24}])
def test_a_search_asks_about_what_the_answers_so_far_have_left_open(size):
    """The answers say nothing of the last item, so the next design has to."""
    known = [state for state in ALL if state[3] == "1" and state != "1111"]
    method = "choice" if "pairs" in size else "tto"
    rows = [
        Valuation(
            str(n // 9), method, state, 1, "1111", "dead", known[n * 7 % 63] * (method != "tto")
        )
        for n, state in enumerate(known * 20)
    ]
    collected = Valuations.from_rows(
        [*rows, Valuation("x", method, "1114", 1, "1111", "dead", "1141", repeat=True)]
    )
    options = {"priors": PRIORS, "blocks": 4, "quick": True, **size}
    plain, later = (
        make_design(FOUR, **options, **more)
        for more in ({}, {"collected": collected, "respondents": 8})
    )
    so_far = collected_information(later.information, collected)
    assert not so_far[9:].any()
    assert later.origin.collected == len(rows)
    variances = [
        np.trace(np.linalg.inv(so_far + 8 * per_respondent(each.design, later.information)))
        for each in (plain, later)
    ]
    assert variances[1] < 0.9 * variances[0]
