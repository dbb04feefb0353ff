"""Losses in log odds never look like utilities."""

import pytest
from scipy.stats import spearmanr

from scoring.fitting import state_utilities
from scoring.fitting.intervals import state_figures
from scoring.management.terminal import report_text
from scoring.results import pictures
from scoring.results.comparison import compare_scores, compare_tables
from scoring.results.estimation import equations
from scoring.results.headline import headline, stats
from scoring.results.tables import result_tables, single_problems
from scoring.results.words import figure
from tests.scoring.estimators.linear_study import ABC
from tests.scoring.results.made import ROWS, result_of, sample_of


@pytest.fixture
def logit():
    return result_of("logit", bootstrap=20, seed=1)


def total_loss(result):
    return sum(result.estimates[f"level:{level}"] for level in ("A:3", "B:4", "C:3"))


def test_a_state_gets_the_sum_of_its_losses_and_no_utility(logit):
    (row,), (raw,) = state_figures(logit, ["343"]), state_utilities(logit, ["343"])
    assert (row.parameter, row.estimate) == ("latent-loss:343", pytest.approx(total_loss(logit)))
    assert row.lower < row.estimate < row.upper
    assert (row.se, row.upper - row.lower) == pytest.approx((raw.se, raw.upper - raw.lower))
    ols = result_of("ols")
    assert state_figures(ols, ["343"]) == state_utilities(ols, ["343"])


def test_the_headline_and_its_figures_give_losses(logit):
    assert "no utilities" in headline(logit)
    assert f"latent loss of {figure(logit.estimates['level:C:3'])} in log odds" in headline(logit)
    assert "scores" not in headline(logit)
    value, label, _ = stats(logit)[-1]
    assert (value, "log odds" in label) == (figure(total_loss(logit)), True)


def test_no_chart_has_an_axis_of_utility(logit):
    sample = sample_of(ROWS.select(ROWS.method == "choice"))
    drawn = [
        *pictures.overview_charts(logit),
        *pictures.level_charts(logit),
        *pictures.spread_charts(logit, sample),
    ]
    assert len(drawn) == 5
    for chart in drawn:
        assert "Latent loss (log odds)" in chart.svg
        assert not any(word in chart.svg for word in ("Utilit", "Score", "Full health"))


def test_tables_the_equation_and_the_terminal_name_the_scale(logit):
    problems = single_problems(logit)
    assert problems.columns[3] == "latent loss (log odds)"
    assert problems.rows[0][3] == pytest.approx(logit.estimates["level:A:2"])
    assert result_tables(logit, sample_of())["parameters"].columns[1] == "estimate (log odds)"
    assert next(equations(logit))[0] == "Latent loss = ∑ loss"
    assert "not utilities" in report_text(logit).splitlines()[0]


def test_a_latent_fit_is_compared_by_rank_and_on_an_axis_of_its_own(logit):
    results = {"Fit 1": logit, "Fit 2": result_of("ols"), "Fit 3": result_of("hybrid")}
    sentence, (utilities, losses, _) = compare_scores(results)
    states = pictures.some_states(ABC)
    scores = {name: each.value_set.utilities(states) for name, each in results.items()}
    rho = spearmanr(scores["Fit 1"], scores["Fit 2"]).statistic
    gap = abs(scores["Fit 3"] - scores["Fit 2"]).mean()
    assert sentence.startswith(f"Against Fit 2, over 36 states: Fit 3 differs by {figure(gap)}")
    assert sentence.endswith(f"with no utilities, and its rank correlation is {figure(rho)}.")
    assert ("Logit" in utilities.svg, "Logit" in losses.svg) == (False, True)
    assert "Utilit" not in losses.svg
    assert "log odds" in compare_tables(results)[1].columns[1]
