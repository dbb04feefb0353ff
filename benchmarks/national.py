"""Simulated national studies on five items of five levels, for each part of the one likelihood.

The losses are made up for the simulation, and are no country's value set.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuations
from elicitation.valuations.extras import Extras
from scoring.estimators import FitOptions
from scoring.valuesets.formulas import Floats

WORST_LOSSES = {"A": 0.30, "B": 0.25, "C": 0.20, "D": 0.45, "E": 0.40}
SHARES = np.array([0, 0.2, 0.35, 0.75, 1])
LOG_SD_TERMS = np.array([0, 0.05, 0.1, 0.15, 0.2])
INSTRUMENT = Instrument(
    items=tuple(Item(name=name, dimension=name, levels=("",) * 5) for name in WORST_LOSSES)
)
STATES, VALUES_EACH, PAIRS, CHOICES_EACH = 86, 10, 196, 7
# The offers of a search that ends early, so that its brackets are wide and uneven.
OFFERS = np.array([-np.inf, -1, -0.6, -0.3, 0, 0.2, 0.4, 0.55, 0.7, 0.85, 1, np.inf])

_LEVELS = np.random.default_rng(0).integers(5, size=(STATES + 2 * PAIRS, 5))
_LEVELS[:5] = np.eye(5)  # As in the EQ-VT design, the mildest states and the worst are valued.
_LEVELS[5] = 4
_CODES = np.array([INSTRUMENT.code(levels) for levels in (_LEVELS + 1).tolist()], dtype=object)
_LOSSES = SHARES[_LEVELS] @ np.array(list(WORST_LOSSES.values()))


@dataclass(frozen=True)
class World:
    """Respondents for whom the model with these options is true."""

    options: FitOptions
    weighted: bool = False

    @property
    def truth(self) -> dict[str, float]:
        options, levels = self.options, range(2, 6)
        found = {
            f"level:{item}:{n}": worst * SHARES[n - 1]
            for item, worst in WORST_LOSSES.items()
            for n in levels
        }
        if options.shared_levels:
            found |= {f"shared-level:{n}": SHARES[n - 1] for n in levels[:-1]}
        if options.random_intercept or options.model == "random-effects":
            found["sd:respondent"] = 0.25
        if options.variance == "log-linear":
            found["log-sd:constant"] = -1.5
            terms = ((item, n) for item in WORST_LOSSES for n in levels)
            found |= {f"log-sd:level:{item}:{n}": LOG_SD_TERMS[n - 1] for item, n in terms}
        elif options.variance == "linear":
            found |= {"sd:residual": 0.15, "sd:slope": 0.25}
        else:
            found["sd:residual"] = 0.35
        return found | ({"theta": 5.0} if options.model == "hybrid" else {})

    def study(self, people: int, rng: np.random.Generator) -> Valuations:
        truth = self.truth
        person = np.arange(people).repeat(VALUES_EACH)
        state = rng.random((people, STATES)).argsort()[:, :VALUES_EACH].ravel()
        sd = truth.get("sd:residual", 0) + truth.get("sd:slope", 0) * _LOSSES
        if "log-sd:constant" in truth:
            sd = np.exp(truth["log-sd:constant"] + LOG_SD_TERMS[_LEVELS].sum(axis=1))
        intercept = rng.normal(0, truth.get("sd:respondent", 0), people)
        value, ends = self._recorded(rng.normal(1 - _LOSSES[state], sd[state]) + intercept[person])
        other = np.full(len(state), "", dtype=object)
        if "theta" in truth:
            first = STATES + 2 * rng.integers(PAIRS, size=people * CHOICES_EACH)
            probability = expit(truth["theta"] * (_LOSSES[first + 1] - _LOSSES[first]))
            person = np.append(person, np.arange(people).repeat(CHOICES_EACH))
            state, other = np.append(state, first), np.append(other, _CODES[first + 1])
            value = np.append(value, rng.random(len(first)) < probability)
        never = np.zeros(len(state), dtype=bool)
        rows = Valuations(
            respondent=person.astype(str).astype(object),
            method=np.where(other == "", "tto", "choice").astype(object),
            state=_CODES[state],
            value=value,
            upper=np.full(len(state), INSTRUMENT.full, dtype=object),
            lower=np.full(len(state), "dead", dtype=object),
            other=other,
            raw=value,
            weight=np.ones(len(state)),
            repeat=never,
            excluded=never,
            extras=Extras({k: np.resize(end, len(state)) for k, end in ends.items()}, ()),
        )
        return replace(rows, weight=rng.uniform(0.3, 2, people)[person]) if self.weighted else rows

    def _recorded(self, utility: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The values as the task records them, and their brackets if it has any."""
        options = self.options
        if options.model not in ("tobit", "hybrid"):
            return utility, {}
        if options.interval == "bracket":
            place = np.searchsorted(OFFERS, utility)
            low, high = (np.where(np.isinf(end), np.nan, end) for end in OFFERS[[place - 1, place]])
            return np.nanmean([low, high], axis=0), {"bracket_low": low, "bracket_high": high}
        if options.interval:
            utility = np.round(utility / options.interval) * options.interval
        return utility.clip(-1, 1 if options.censor_top else np.inf), {}
