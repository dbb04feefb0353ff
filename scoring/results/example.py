"""A worked example of scoring one state, which a reader can repeat with the printed figures."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, assert_never

from elicitation.instruments import Instrument
from scoring.results import words
from scoring.results.scales import is_latent
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import (
    Additive,
    Linear,
    MeanOfPeople,
    Multiplicative,
    SecondStage,
    StateMeans,
)


class Step(NamedTuple):
    """`value` is what `working` comes to. A step with no working only reads a coefficient."""

    what: str
    working: str
    value: str


def example_levels(instrument: Instrument) -> list[int]:
    """A moderate state with items at their best, in between and, for one of them, at its worst."""
    levels = [
        min((2, 1, 3, 1, 2, 1)[at % 6], max(item.worst - 1, 2))
        for at, item in enumerate(instrument.items)
    ]
    at = min(3, len(levels) - 1)
    levels[at] = instrument.items[at].worst
    return levels


def worked_example(
    value_set: ValueSet, levels: Sequence[int], figure: Callable[[float], str] = words.figure
) -> list[Step]:
    """Each step uses the rounded figures of those before it. The last gives the state's score.

    There are no steps for a list of means, nor for a mean of every respondent's own function.
    """
    sums = _Sums(value_set.instrument, levels, figure)
    match formula := value_set.formula:
        case Linear():
            return list(sums.linear(formula, latent=is_latent(value_set)))
        case Additive():
            return list(sums.additive(formula))
        case Multiplicative():
            return list(sums.multiplicative(formula))
        case MeanOfPeople() | StateMeans():
            return []
        case _:
            assert_never(formula)


class _Sums(NamedTuple):
    instrument: Instrument
    levels: Sequence[int]
    figure: Callable[[float], str]

    def printed(self, number: float) -> float:
        return float(self.figure(number).replace("−", "-"))

    def term(self, number: float) -> str:
        text = self.figure(number)
        return f"({text})" if self.printed(number) < 0 else text

    def level(self, at: int) -> str:
        name = words.item_label(self.instrument, self.instrument.items[at].name)
        return f"{name}, level {self.levels[at]}"

    def linear(self, formula: Linear, *, latent: bool) -> Iterator[Step]:
        losses = [
            (self.level(at), row[self.levels[at] - 1]) for at, row in enumerate(formula.losses)
        ]
        if formula.intercept and max(self.levels) > 1:
            losses.append(("Constant, since there is a problem", formula.intercept))
        if any(
            own >= severe for own, severe in zip(self.levels, formula.most_levels, strict=False)
        ):
            losses.append(("MOST (N3) term, since a problem is severe", formula.most))
        yield from (Step(what, "", self.figure(loss)) for what, loss in losses)
        terms = [self.printed(loss) for _, loss in losses if self.printed(loss)] or [0.0]
        if latent:
            yield Step("Latent loss", " + ".join(map(self.term, terms)), self.figure(sum(terms)))
        else:
            yield Step(
                "Score", " − ".join(["1", *map(self.term, terms)]), self.figure(1 - sum(terms))
            )

    def additive(self, formula: Additive) -> Iterator[Step]:
        parts = []
        for at, level in enumerate(self.levels):
            weight, loss = (
                self.printed(t[at][level - 1]) for t in (formula.weights, formula.losses)
            )
            parts.append(self.printed(weight * (1 - loss)))
            working = f"{self.term(weight)} × (1 − {self.term(loss)})"
            yield Step(self.level(at), working, self.figure(parts[-1]))
        yield Step("Score", " + ".join(map(self.term, parts)), self.figure(sum(parts)))

    def combined(self, pairs: Sequence[tuple[float, float]], k: float) -> tuple[str, float]:
        """Each pair is a weight and a loss. A part with no loss adds nothing, and is left out."""
        k = self.printed(k)
        pairs = [(self.printed(w), self.printed(x)) for w, x in pairs if self.printed(x)]
        products = [f"{self.term(w)} × {self.term(x)}" for w, x in pairs]
        if not k or len(pairs) < 2:
            return " + ".join(products), self.printed(sum(w * x for w, x in pairs))
        # A k that is nearly -1 is printed with more digits, which its absolute value would lose.
        times_k = f"{'−' if k < 0 else '+'} {self.figure(k).lstrip('−-')}"
        factors = " × ".join(f"(1 {times_k} × {product})" for product in products)
        loss = (math.prod(1 + k * w * x for w, x in pairs) - 1) / k
        return f"({factors} − 1) / {self.term(k)}", self.printed(loss)

    def multiplicative(self, formula: Multiplicative) -> Iterator[Step]:
        parts = {}
        for part in formula.dimensions:
            losses = [formula.losses[at][self.levels[at] - 1] for at in part.items]
            pairs = list(zip(part.item_weights, losses, strict=True))
            working, parts[part.name] = self.combined(pairs, part.k)
            at = ", ".join(str(self.levels[at]) for at in part.items)
            name = words.dimension_label(self.instrument, part.name)
            what = f"d for {name}, at level{'s' * (len(losses) > 1)} {at}"
            yield Step(what, working * (part.item_weights != (1,)), self.figure(parts[part.name]))
        pairs = [(part.weight, parts[part.name]) for part in formula.dimensions]
        working, whole = self.combined(pairs, formula.k)
        yield Step("D, the whole loss", working, self.figure(whole))
        loss = (1 - self.printed(formula.worst)) * whole
        working = f"(1 − {self.term(formula.worst)}) × {self.term(whole)}"
        if formula.second_stage:
            yield Step("M, the first stage's loss", working, self.figure(loss))
            working, loss = self.second_stage(formula.second_stage, self.printed(loss), parts)
        yield Step("Score", f"1 − {working}", self.figure(1 - loss))

    def second_stage(
        self, stage: SecondStage, loss: float, parts: dict[str, float]
    ) -> tuple[str, float]:
        slopes = [(self.printed(slope), parts[name]) for name, slope in stage.dimensions.items()]
        shifts = [f"{self.term(slope)} × {self.term(d)}" for slope, d in slopes]
        shift, first = sum(slope * d for slope, d in slopes), self.term(loss)
        if stage.exponent is not None:
            power = " + ".join([self.term(stage.exponent), *shifts])
            raised = loss ** (self.printed(stage.exponent) + shift) if loss > 0 else 0
            return f"{self.term(stage.model)} × {first}^({power})", self.printed(
                stage.model
            ) * raised
        powers = {"": stage.model, "²": stage.squared, "³": stage.cubed}
        terms = [f"{self.term(slope)} × {first}{mark}" for mark, slope in powers.items() if slope]
        total = sum(self.printed(slope) * loss**n for n, slope in enumerate(powers.values(), 1))
        return f"({' + '.join([*terms, *shifts])})", total + shift
