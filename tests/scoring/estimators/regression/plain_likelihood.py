"""The one likelihood written as plainly as possible, and studies that have all its parts."""

from dataclasses import replace

import numpy as np
from scipy.special import log_expit, logsumexp
from scipy.stats import norm

from tests.scoring.estimators.linear_study import instrument_of, study

ITEMS = "ABC"
THREE_BY_FOUR = instrument_of(dict.fromkeys(ITEMS, 4))
SHARES = (0, 0.2, 0.55, 1)
WORST = {"A": 0.4, "B": 0.6, "C": 0.5}
SHARED = {item: tuple(worst * share for share in SHARES) for item, worst in WORST.items()}
FLOOR = -0.3


def levels_of(states):
    return np.array([list(state) for state in states], dtype=int)


def add_up(states, estimates, prefix=""):
    levels = levels_of(states)
    total = (levels > 1).any(axis=1) * estimates.get(f"{prefix}intercept", 0.0)
    total += (levels == 4).any(axis=1) * estimates.get(f"{prefix}most", 0.0)
    for item, column in zip(ITEMS, levels.T, strict=True):
        total += [estimates.get(f"{prefix}level:{item}:{level}", 0) for level in column]
    return total


def rounded_study(people=60, *, between=0.2, losses=SHARED, seed=1, **shape):
    """Values lie on a grid from FLOOR to 1, and their spread grows with the loss."""
    shape = {"values": (1, 6, 9), "choices": 5} | shape
    rows = study(people, sd=0, between=between, losses=losses, seed=seed, **shape)
    true = {f"level:{i}:{n + 1}": loss for i in ITEMS for n, loss in enumerate(losses[i])}
    noise = np.random.default_rng(seed).normal(0, 0.12 + 0.15 * add_up(rows.state, true).clip(0))
    value = np.clip(np.round((rows.value + noise) * 20) / 20, FLOOR, 1)
    value = np.where(rows.method == "choice", rows.value, value)
    return replace(rows, value=value, raw=value)


def by_respondent(rows, estimates, options):
    """Each respondent's weighted log likelihood, from the rows of a weights table."""
    names, person = np.unique(rows.respondent.astype(str), return_inverse=True)
    weight = rows.weight / (np.bincount(person, rows.weight) / np.bincount(person)).mean()
    valued = rows.method != "choice"
    states, u = rows.state[valued], rows.value[valued][:, None]
    loss = add_up(states, estimates)
    if "log-sd:constant" in estimates:
        sd = np.exp(estimates["log-sd:constant"] + add_up(states, estimates, "log-sd:"))
    else:
        sd = estimates["sd:residual"] + estimates.get("sd:slope", 0) * loss

    z, mass = np.zeros(1), np.ones(1)
    if options.get("quadrature"):
        z, mass = np.polynomial.hermite_e.hermegauss(options["quadrature"])
    elif "sd:respondent" in estimates:
        z = np.linspace(-7, 7, 141)
        mass = norm.pdf(z)
    mean, sd = 1 - loss[:, None] + estimates.get("sd:respondent", 0) * z, sd[:, None]
    half = options.get("interval", 0) / 2
    terms = norm.logpdf(u, mean, sd)
    if half:
        gap = -np.abs(u - mean)
        terms = np.log(norm.cdf(gap + half, 0, sd) - norm.cdf(gap - half, 0, sd) + 1e-300)
    if "censor" in options:
        censor = options["censor"]
        terms = np.where(u <= censor + 1e-9, norm.logcdf(censor + half, mean, sd), terms)
    if options.get("censor_top"):
        terms = np.where(u >= 1, norm.logsf(1 - half, mean, sd), terms)

    sums = np.zeros((len(names), len(z)))
    np.add.at(sums, person[valued], terms)
    own = np.bincount(person, weight) / np.bincount(person)
    total = own * logsumexp(sums, b=mass / mass.sum(), axis=1)
    if "theta" in estimates:
        gap = add_up(rows.other[~valued], estimates) - add_up(rows.state[~valued], estimates)
        terms = log_expit((2 * rows.value[~valued] - 1) * estimates["theta"] * gap)
        terms *= 1 if options.get("weights") == "no-choices" else weight[~valued]
        total += np.bincount(person[~valued], terms, len(names))
    return total
