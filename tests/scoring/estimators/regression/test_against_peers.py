"""The same data in statsmodels and in R."""

import shutil
import subprocess
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from tests.scoring.estimators.linear_study import NAMES, column, dummies, row, run, study

# Each likelihood is written out plainly and maximised by R's general optimiser.
R = """
d <- read.csv(commandArgs(TRUE)[1]); X <- as.matrix(d[, -(1:4)]); k <- ncol(X)
v <- d$choice == 0; y <- 1 - d$value
w <- d$weight / mean(tapply(d$weight, d$person, mean))
tobit <- function(p) { m <- X[v, ] %*% p[1:k]
  w[v] * ifelse(y[v] >= 1.2, pnorm(1.2, m, p[k + 1], FALSE, TRUE), dnorm(y[v], m, p[k + 1], TRUE)) }
logit <- function(b) w[!v] * dbinom(d$value[!v], 1, plogis(X[!v, ] %*% b), TRUE)
people <- split(which(v), d$person[v])
mixed <- function(p) { e <- y - X %*% p[1:k]; sapply(people, function(i) {
  V <- diag(p[k + 2]^2, length(i)) + p[k + 1]^2
  -w[i[1]] * (length(i) * log(2 * pi) + log(det(V)) + sum(e[i] * solve(V, e[i]))) / 2 }) }
show <- function(name, f, more) {
  o <- nlminb(c(rep(0.3, k), more), function(p) -sum(f(p)), lower = c(rep(-Inf, k), more / 10))
  H <- optimHess(o$par, function(p) -sum(f(p)), control = list(ndeps = rep(1e-4, length(o$par))))
  S <- sapply(seq_along(o$par), function(j) { h <- 1e-6 * (seq_along(o$par) == j)
    (f(o$par + h) - f(o$par - h)) / 2e-6 })
  se <- sqrt(diag(solve(H) %*% crossprod(S) %*% solve(H)) * nrow(S) / (nrow(S) - 1))
  cat(name, sprintf("%.10f", c(-o$objective, o$par, se)), "\\n") }
show("tobit", function(p) rowsum(tobit(p), d$person[v]), 0.3)
show("hybrid", function(p) rowsum(c(tobit(p), logit(p[k + 2] * p[1:k])),
  c(d$person[v], d$person[!v])), c(0.3, 3))
show("logit", function(p) rowsum(logit(p), d$person[!v]), numeric())
show("random-effects", mixed, c(0.2, 0.3))
cat("ols", sprintf("%.12f", coef(lm(y[v] ~ 0 + X[v, ], weights = w[v]))), "\\n")
"""


@pytest.fixture(scope="module")
def weighted():
    return study(60, values=(1, 5, 9), choices=8, between=0.2, floor=-0.2, weighted=True)


@pytest.fixture(scope="module")
def from_r(weighted, tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    rows, folder = weighted, tmp_path_factory.mktemp("r")
    choice = rows.method == "choice"
    x = dummies(rows.state)
    x[choice] = dummies(rows.other[choice]) - x[choice]
    data = np.column_stack([rows.respondent.astype(int), choice, rows.value, rows.weight, x])
    header = ",".join(["person", "choice", "value", "weight", *NAMES])
    np.savetxt(folder / "data.csv", data, delimiter=",", header=header, comments="")
    (folder / "fit.R").write_text(R)
    command = ["Rscript", folder / "fit.R", folder / "data.csv"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return {name: np.array(figures, float) for name, *figures in map(str.split, lines)}


@pytest.mark.parametrize(
    ("model", "options", "others"),
    [
        ("tobit", {"censor": -0.2}, ["sd:residual"]),
        ("hybrid", {"censor": -0.2}, ["sd:residual", "theta"]),
        ("logit", {}, []),
        ("random-effects", {}, ["sd:respondent", "sd:residual"]),
    ],
)
def test_weighted_likelihoods_agree_with_r(weighted, from_r, model, options, others):
    result, names = run(weighted, model, **options), NAMES + others
    estimates, errors = from_r[model][1:].reshape(2, -1)
    assert result.estimates["loglik"] == pytest.approx(from_r[model][0], abs=1e-6)
    assert column(result, names=names) == pytest.approx(estimates, abs=1e-4)
    assert column(result, "se", names) == pytest.approx(errors, rel=1e-3)


def test_weighted_ols_agrees_with_r(weighted, from_r):
    assert column(run(weighted, "ols")) == pytest.approx(from_r["ols"], abs=1e-10)


def test_clustered_errors_agree_with_statsmodels(weighted):
    rows = weighted.select(weighted.method == "tto")
    extra = [
        [state != "111", state[0] == "3" or state[1] > "2" or state[2] == "3"]
        for state in rows.state
    ]
    x, names = np.hstack([dummies(rows.state), extra]), [*NAMES, "intercept", "most"]
    clusters = {"groups": rows.respondent.astype(int)}
    peer = sm.WLS(1 - rows.value, x, rows.weight).fit("pinv", "cluster", clusters, use_t=True)
    result = run(rows, "ols", intercept=True, most="333")
    assert column(result, names=names) == pytest.approx(peer.params, abs=1e-10)
    assert column(result, "se", names) == pytest.approx(peer.bse, rel=1e-8)
    assert column(result, "upper", names) == pytest.approx(peer.conf_int()[:, 1], rel=1e-8)


def test_mean_ols_and_its_diagnostics_agree_with_statsmodels(weighted):
    rows = weighted.select((weighted.method == "tto") & (weighted.state != "111"))
    states = sorted(set(rows.state))
    means = [np.average(rows.value, weights=rows.weight * (rows.state == s)) for s in states]
    peer = sm.OLS(1 - np.array(means), np.c_[dummies(states), np.ones(len(states))]).fit()
    result = run(rows, "mean-ols", intercept=True)
    assert column(result, names=[*NAMES, "intercept"]) == pytest.approx(peer.params, abs=1e-10)
    totals = {state: rows.weight[rows.state == state].sum() for state in states}
    shares = rows.weight / [totals[state] for state in rows.state]
    by_row = sm.WLS(1 - rows.value, np.c_[dummies(rows.state), np.ones(len(rows))], shares)
    clustered = by_row.fit("pinv", "cluster", {"groups": rows.respondent.astype(int)})
    assert column(result, "se", [*NAMES, "intercept"]) == pytest.approx(clustered.bse, rel=1e-8)
    of_means = run(map(partial(row, "all"), states, means), "mean-ols", intercept=True)
    assert column(of_means, "se", [*NAMES, "intercept"]) == pytest.approx(peer.bse, rel=1e-8)
    found = result.diagnostics
    assert found.adjusted_r_squared == pytest.approx(peer.rsquared_adj)
    assert found.mean_absolute_error == pytest.approx(np.abs(peer.resid).mean())
    assert found.beyond_005 == (np.abs(peer.resid) > 0.05).sum()
    assert found.beyond_010 == (np.abs(peer.resid) > 0.10).sum()
    assert found.leave_one_out_error == pytest.approx(
        np.abs(peer.get_influence().resid_press).mean()
    )


def test_random_effects_agree_with_statsmodels():
    rows = study(100, values=(2, 6, 11), between=0.2)
    peer = sm.MixedLM(1 - rows.value, dummies(rows.state), rows.respondent.astype(int))
    peer = peer.fit(reml=False, gtol=1e-8)
    result = run(rows, "random-effects")
    assert column(result) == pytest.approx(peer.fe_params, abs=1e-6)
    assert result.estimates["loglik"] == pytest.approx(peer.llf, abs=1e-6)
    assert result.estimates["sd:residual"] == pytest.approx(peer.scale**0.5, abs=1e-6)
    assert result.estimates["sd:respondent"] == pytest.approx(peer.cov_re[0, 0] ** 0.5, abs=1e-5)


def test_random_effects_errors_are_clustered_when_nobody_is_weighted():
    rows = study(40, values=(2, 6), between=0.2)
    result, names = run(rows, "random-effects"), [*NAMES, "sd:respondent", "sd:residual"]
    people = [rows.respondent == name for name in set(rows.respondent)]
    x, loss = dummies(rows.state), 1 - rows.value

    def by_person(point):
        error = loss - x @ point[:-2]
        blocks = (
            (error[own], point[-1] ** 2 * np.eye(own.sum()) + point[-2] ** 2) for own in people
        )
        return (
            -np.array([np.linalg.slogdet(v)[1] + e @ np.linalg.solve(v, e) for e, v in blocks]) / 2
        )

    point = column(result, names=names)
    scores = approx_fprime(point, by_person, centered=True)
    influence = scores @ np.linalg.inv(approx_hess(point, lambda at: by_person(at).sum()))
    expected = np.sqrt((influence**2).sum(axis=0) * 40 / 39)
    assert column(result, "se", names) == pytest.approx(expected, rel=1e-4)


def test_logit_agrees_with_statsmodels():
    rows = study(values=0, choices=8)
    peer = sm.Logit(rows.value, dummies(rows.other) - dummies(rows.state)).fit(disp=False)
    result = run(rows, "logit")
    assert column(result) == pytest.approx(peer.params, abs=1e-7)
    assert result.estimates["loglik"] == pytest.approx(peer.llf)
    assert result.value_set.scale == "latent"
