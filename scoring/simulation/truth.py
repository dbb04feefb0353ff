"""What a simulated population believes, and how that shows in each kind of task."""

import math
from collections.abc import Mapping
from itertools import zip_longest

from elicitation.instruments import (
    BEST_IMAGINABLE,
    DEAD,
    UNCONSCIOUS,
    WORST_IMAGINABLE,
    Instrument,
)
from elicitation.notices import InputError, Notice, error, remark
from elicitation.protocols import Protocol
from scoring.estimators import MODELS
from scoring.simulation.lives import TimePreference
from scoring.simulation.made_up import made_up_states, made_up_value_set, valued_states
from scoring.valuesets import ValueSet, load_value_set, published_names
from scoring.valuesets.formulas import Additive

_UNCONSCIOUS_UTILITY = 0.05
_UNKNOWN_PRACTICE_UTILITY = 0.5
# The worst imaginable state's loss, over that of dead or the all-worst state if that is more.
_BEYOND_THE_WORST = 1.1
_USUAL_POWER = 1.6
# Log odds of a choice for each unit of utility, where trade-offs set the scale.
_THETA = 5.0
_HIGHEST_BOTTOM_RATING = 0.4


def default_value_set(protocol: Protocol) -> ValueSet:
    """The published set for the protocol's instrument, or else a made-up one."""
    for name in published_names():
        published = load_value_set(name)
        if published.instrument.structure == protocol.instrument.structure:
            return published
    return made_up_value_set(protocol)


class Truth:
    """A value set as the respondents of one protocol hold it. Raises InputError on a mismatch.

    `discount` is their yearly rate in choices with duration. `fitted` has the rows `discount` and
    `theta` of a weights table, which a value set that was read from one does not keep.
    """

    def __init__(
        self,
        protocol: Protocol,
        value_set: ValueSet | None = None,
        *,
        discount: float | None = None,
        fitted: Mapping[str, float] | None = None,
    ) -> None:
        self.protocol = protocol
        self.value_set = value_set or default_value_set(protocol)
        instrument = self._instrument = protocol.instrument
        _check_structure(self.value_set, instrument)

        model, power = MODELS.get(str(protocol.fit.get("model"))), protocol.fit.get("power") or 1.0
        self._power = power if isinstance(power, int | float) and power > 0.1 else _USUAL_POWER
        latent = (model is not None and model.latent) or self.value_set.scale == "latent"
        self.theta = 1.0 if latent else _THETA
        if isinstance(known := self.value_set.source.get("choice_model"), dict):
            fitted = {name: n for name, n in known.items() if isinstance(n, int | float)}
        self.time = TimePreference.of(protocol, fitted or {}, discount)
        formula = self.value_set.formula
        adds_up = model is not None and model.family == "additive"
        self._additive = formula if isinstance(formula, Additive) and adds_up else None

        self._losses = {instrument.full: 0.0, BEST_IMAGINABLE: 0.0, DEAD: 1.0}
        self._stand_ins = {UNCONSCIOUS: _UNCONSCIOUS_UTILITY, instrument.worst: 0.0}
        self._losses[WORST_IMAGINABLE] = _BEYOND_THE_WORST * max(1, self.loss(instrument.worst))
        if instrument.items:  # no formula covers the vignettes beside them
            self._stand_ins |= made_up_states(protocol)
        self._check_coverage()

    @property
    def notices(self) -> list[Notice]:
        """What the respondents believe beyond the value set, which a fit will find too."""
        found = [self.time.notice] if self.time else []
        made_up = [
            f"{state} {self._stand_ins[state]:g}"
            for state in valued_states(self.protocol)
            if state in self._stand_ins and self._utility(state) is None
        ]
        if listed := ", ".join(made_up):
            text = f"The value set lacks some states, which got made-up utilities: {listed}."
            found.append(remark("made-up-utilities", text))
        if self.protocol.fit.get("power") not in (None, self._power):
            text = (
                f"The protocol fixes no usable power for ratings, so {self._power:g} was simulated."
            )
            found.append(remark("made-up-power", text))
        return found

    def loss(self, state: str) -> float:
        """1 - utility. A state outside the value set, as in practice, gets a stand-in."""
        if state not in self._losses:
            utility = self._utility(state)
            if utility is None:
                utility = self._stand_ins.get(state, _UNKNOWN_PRACTICE_UTILITY)
            self._losses[state] = 1 - utility
        return self._losses[state]

    def qalys(self, state: str, years: float) -> float:
        """What a life is worth, in discounted years of full health."""
        return (self.time.discounted(years) if self.time else years) * (1 - self.loss(state))

    def traded(self, state: str, upper: str, lower: str) -> float:
        """The state's position between the anchors in a time trade-off or a gamble."""
        return _between(self.loss(state), self.loss(upper), self.loss(lower))

    def rated(self, state: str, upper: str, lower: str) -> float:
        """The same on a rating scale, such that the protocol's model gives the value set back."""
        if self._additive and (problem := self._only_problem(state)):
            item, level = problem
            if lower == DEAD:
                return 1 - self._additive.losses[item][level - 1]
            if lower == WORST_IMAGINABLE and level == self._instrument.items[item].worst:
                highest = max(row[-1] for row in self._additive.weights) or 1
                return _HIGHEST_BOTTOM_RATING * self._additive.weights[item][-1] / highest
        losses = (max(self.loss(each), 0) ** (1 / self._power) for each in (state, upper, lower))
        return _between(*losses)

    def importance(self, dimension: str) -> float:
        if self._additive:
            positions = self._instrument.dimensions[dimension]
            return sum(self._additive.weights[position][0] for position in positions)
        return self.loss(self._instrument.corner(dimension))

    def _only_problem(self, state: str) -> tuple[int, int] | None:
        found = [pair for pair in enumerate(self._instrument.levels(state) or ()) if pair[1] > 1]
        return found[0] if len(found) == 1 else None

    def _utility(self, state: str) -> float | None:
        utility = float(self.value_set.utilities([state])[0])
        return None if math.isnan(utility) else utility

    def _check_coverage(self) -> None:
        for state in valued_states(self.protocol):
            if state not in self._losses | self._stand_ins and self._utility(state) is None:
                text = (
                    f"the value set {self.value_set.name} has no utility for the state '{state}'; "
                    "choose a value set that covers every state of the protocol"
                )
                raise InputError(error("truth-lacks-state", text))


def _between(loss: float, upper: float, lower: float) -> float:
    return (lower - loss) / (lower - upper) if lower != upper else 1.0


def _check_structure(value_set: ValueSet, instrument: Instrument) -> None:
    def describe(item: tuple[str, str, int] | None) -> str:
        return "nothing" if item is None else f"{item[1]} ({item[0]}, {item[2]} levels)"

    pairs = zip_longest(value_set.instrument.structure, instrument.structure)
    for number, (theirs, ours) in enumerate(pairs, start=1):
        if theirs != ours:
            text = (
                f"the value set {value_set.name} is for another instrument: as item {number} it "
                f"has {describe(theirs)}, where the protocol has {describe(ours)}; choose a value "
                "set for the protocol's instrument, or give none"
            )
            raise InputError(error("truth-for-other-instrument", text))
