"""One function a respondent, and then the mean of their utilities (Torrance's U1).

utility(s) = sum(w U_i(s)) / sum(w), over the respondents' functions U_i and sampling weights w
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from elicitation.notices import Cure, Notice, remark, warning
from scoring.estimators.multiplicative import cautions
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.function import (
    Parameters,
    complete,
    one_of,
    to_formula,
    utilities,
    weight_groups,
)
from scoring.estimators.multiplicative.group import GroupProblem
from scoring.estimators.multiplicative.reports import range_of_uncertainty, report_tables
from scoring.estimators.problem import Estimate, Evidence, NotIdentified, Problem, need
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats, Levels, MeanOfPeople
from scoring.valuesets.parameters import share_names
from scoring.valuesets.uncertainty import Range

_MAX_STATES_COMPARED = 1000
_STATES_AT_ONCE = 50
_TRACE = 1e-6


class IndividualProblem(Problem):
    """The weights table sums up the people: the median of each k, and the mean of the rest."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._group = GroupProblem(design).solve(np.ones(len(design.cells.respondents)))
        self._constants = dict(weight_groups(design.instrument))
        self._means = design.cells.by_respondent()
        self._measured, people = self._functions(design.power.of(design.cells.overall()))
        self._kept = np.asarray(np.isfinite(list(people.values())).all(axis=0))
        if not self._kept.any():
            phrase = "a respondent whose own valuations give a whole function"
            cure = Cure("aggregate", "group", "To fit the group's means")
            raise NotIdentified([need("no-whole-function", phrase, cure)])
        self._people = {name: column[self._kept] for name, column in people.items()}
        self._weights = design.cells.sampling_weights()[self._kept]
        self.respondents = list(itertools.compress(design.cells.respondents, self._kept))

    def solve(self, counts: Floats) -> Estimate:
        names = list(self._people)
        return Estimate(
            dict(zip(names, self.replicate(counts[None], names)[0].tolist(), strict=True)),
            self._formula.model_copy(update={"weights": tuple((counts * self._weights).tolist())}),
            scale=self._group.scale,
            notices=tuple(self._notices()),
        )

    def estimate(self) -> Estimate:
        reports = report_tables(self._design, self._evidence, self._formula, self.range)
        return replace(super().estimate(), tables=(self._agreement(), self._k_counts(), *reports))

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        return self._evidence

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        shares = counts * self._weights
        shares /= shares.sum(axis=1, keepdims=True)
        of_people = dict(zip(share_names(len(self._weights)), shares.T, strict=True))
        columns = []
        for name in names:
            if name in of_people:
                columns.append(of_people[name])
                continue
            values = self._people[name]
            if name in self._constants:
                columns.append(_medians(values, shares))
            elif name == "power":
                everyone = np.ones((len(counts), len(self._kept)))
                everyone[:, self._kept] = counts
                columns.append(self._design.power.of(self._design.cells.means(everyone)))
            else:
                columns.append(values[0] + shares @ (values - values[0]))
        return np.column_stack(columns)

    @cached_property
    def _formula(self) -> MeanOfPeople:
        return self._mean_of(self._people)

    def _mean_of(self, functions: Parameters) -> MeanOfPeople:
        people = (one_of(functions, i) for i in range(len(self.respondents)))
        return MeanOfPeople(
            people=tuple(to_formula(self._design.instrument, person) for person in people),
            weights=tuple(self._weights),
        )

    @cached_property
    def range(self) -> Range | None:
        return range_of_uncertainty(self._design, self._evidence, self._formula, self._unpowered)

    @cached_property
    def _evidence(self) -> Evidence:
        return self._design.evidence(self._formula)

    def _functions(self, power: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Everyone's parameters as measured, and as completed.

        For someone who sees no loss in a part, the shares within it are 0 over 0. They hardly
        touch that person's utilities, so the group's stand in. Where weights of 0 leave a k with
        no root, they become a trace above 0: the function then still meets that person's
        valuations, and those who trade little are not dropped from the mean.
        """
        instrument, size = self._design.instrument, self._means.loss.shape[-1]
        measured = self._design.measure(self._means, np.repeat(power, size))
        filled = dict(measured)
        for item in instrument.items:
            no_loss = np.zeros(size, dtype=bool) | (measured.get("worst", 0.0) == 1)
            within = [f"level:{item.name}:{level}" for level in range(2, item.worst)]
            for name in (f"weight:{item.dimension}", f"weight:{item.dimension}:{item.name}"):
                if name in measured:
                    filled[name] = np.where(no_loss, self._group.parameters[name], measured[name])
                    no_loss |= measured[name] <= 0
            for name in within:
                unknown = no_loss & np.isnan(measured[name])
                filled[name] = np.where(unknown, self._group.parameters[name], measured[name])
        constants = complete(instrument, filled, size)
        for constant, names in self._constants.items():
            rootless = np.isnan(constants[constant])
            for name in filled.keys() & names:
                filled[name] = np.where(rootless, np.maximum(filled[name], _TRACE), filled[name])
        return measured, complete(instrument, filled, size)

    def _unpowered(self) -> MeanOfPeople | None:
        people = {name: own[self._kept] for name, own in self._functions(np.ones(1))[1].items()}
        return self._mean_of(people) if np.isfinite(list(people.values())).all() else None

    def _mean(self, people: Parameters, levels: Levels) -> Floats:
        shares = self._weights / self._weights.sum()
        batches = np.split(levels, range(_STATES_AT_ONCE, len(levels), _STATES_AT_ONCE))
        return np.concatenate(
            [utilities(self._design.instrument, people, batch) @ shares for batch in batches]
        )

    def _notices(self) -> Iterator[Notice]:
        yield from self._design.notices()
        if dropped := int((~self._kept).sum()):
            yield warning(
                "respondents-incomplete",
                f"{dropped:,} of {len(self._kept):,} respondents were left out, because their own "
                "valuations lack a needed state.",
            )
        filled = np.zeros(len(self.respondents), dtype=bool)
        for name, column in self._measured.items():
            own = column[self._kept]
            filled |= np.isnan(own) | ((own < _TRACE) & (self._people[name] == _TRACE))
        if filled.any():
            yield remark(
                "functions-filled",
                f"{filled.sum():,} of the respondents saw no loss in some part of the instrument, "
                "which leaves a share or a k of theirs undefined. Such shares were taken from the "
                f"group, and weights of 0 were raised to {_TRACE:f} where k needed it.",
            )
        capped = {
            name: (column > 1 + cautions.ROUNDING) | (column < -cautions.ROUNDING)
            for name, column in self._measured.items()
            if name.startswith("weight:")
        }
        counted = {name: int(who[self._kept].sum()) for name, who in capped.items()}
        if listed := ", ".join(f"{name} for {count:,}" for name, count in counted.items() if count):
            text = f"Some respondents' own weights were capped to lie from 0 to 1: {listed}."
            yield warning("weight-capped", text)

    def _agreement(self) -> Table:
        instrument = self._design.instrument
        tops = [item.worst for item in instrument.items]
        if instrument.state_count <= _MAX_STATES_COMPARED:
            levels, which = np.indices(tops).reshape(len(tops), -1).T + 1, "all states"
        else:
            shape = (_MAX_STATES_COMPARED, len(tops))
            levels, which = np.random.default_rng(0).integers(tops, size=shape) + 1, "random states"
        group = {name: np.array([value]) for name, value in self._group.parameters.items()}
        first, second = self._mean(self._people, levels), utilities(instrument, group, levels)[:, 0]
        gap = first - second
        r = np.corrcoef(first, second)[0, 1] if np.ptp(first) and np.ptp(second) else np.nan
        return Table(
            title="Individual against group aggregation",
            columns=("states", "correlation", "mean difference", "lowest", "highest"),
            rows=((len(levels), r, gap.mean(), gap.min(), gap.max()),),
            note=f"Over {which}: the mean of the respondents' utilities (U1), less the utility "
            "from the group's mean valuations (U2).",
        )

    def _k_counts(self) -> Table:
        signs = {name: np.sign(self._people[name].round(9)) for name in self._constants}
        return Table(
            title="Respondents by their own k",
            columns=("parameter", "below 0", "at 0", "above 0"),
            rows=tuple(
                (name, *((found == sign).sum() for sign in (-1, 0, 1)))
                for name, found in signs.items()
            ),
            note="The weights table gives the median of each k and the mean of the other "
            "parameters. They describe the respondents; scores come from each one's own function.",
        )


def _medians(values: Floats, shares: Floats) -> Floats:
    """The weighted median for each row of shares, halfway between two values that tie for it."""
    order = np.argsort(values)
    running = shares[:, order].cumsum(axis=1)
    sides = [(running > 0.5 + slack).argmax(axis=1) for slack in (-1e-12, 1e-12)]
    return np.asarray(values[order][sides].mean(axis=0))
