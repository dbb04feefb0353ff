"""A value set as a list of arithmetic steps: the one expression behind every scoring download.

Infix arithmetic, `<` and `>` read the same in R, Stata, SPSS, Python and Excel, and a comparison
counts as 0 or 1 in each. A language therefore supplies only names, numbers, look-ups, `max`,
`floor` and the sign for a power. Templates and variable names are written here; nothing a user
typed is part of them.

The steps start from `answer1`, `answer2` and so on: the level given, BLANK or INVALID.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import assert_never

from elicitation.instruments import DEAD, FULL, WORST, Instrument, Item
from scoring.valuesets.answers import dimensions_scored, result_names
from scoring.valuesets.formulas import (
    Additive,
    ByLevel,
    Linear,
    MeanOfPeople,
    Multiplicative,
    SecondStage,
    StateMeans,
)
from scoring.valuesets.parameters import SECOND_STAGE_TERMS
from scoring.valuesets.terms import AnyAtLevel, FurtherAtLevel, FurtherProblems, Interaction, Term
from scoring.valuesets.valueset import ValueSet

# The variables that every program sets: the count of reasons not to score, and the score.
FAULTS, UTILITY = "faults", "utility"


@dataclass(frozen=True)
class Number:
    """A weight, with one value for each function that the value set averages (usually one)."""

    label: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class ByItemLevel:
    """A number chosen by the variable `level`, with one row of choices for each function."""

    label: str
    level: str
    rows: ByLevel


Operand = str | Number | ByItemLevel


@dataclass(frozen=True)
class Step:
    """target = template, with an operand for each numbered place. A text operand is a variable."""

    target: str
    template: str
    operands: tuple[Operand, ...] = ()

    def write(
        self, operand: Callable[[Operand], str], *, largest: str, floor: str, power: str = "**"
    ) -> str:
        return self.template.format(
            *map(operand, self.operands), max=largest, floor=floor, power=power
        )


@dataclass(frozen=True)
class Program:
    """`prepare` sets FAULTS and the levels. `function` sets UTILITY from the levels.

    With `shares`, the score is the sum of share * UTILITY over the functions. `results` gives the
    variable behind each column of results.
    """

    prepare: tuple[Step, ...]
    function: tuple[Step, ...]
    shares: Number | None
    results: dict[str, str]


def answer(position: int) -> str:
    return f"answer{position + 1}"


def level(position: int) -> str:
    return f"level{position + 1}"


def answered_items(value_set: ValueSet) -> tuple[Item, ...]:
    """The items with one level for each answer that a program takes, the other answers included."""
    items = value_set.instrument.items
    if isinstance(value_set.formula, StateMeans):
        return items
    return tuple(
        item.model_copy(update={"levels": item.levels + ("",) * len(item.other_answers)})
        for item in items
    )


def compile_program(value_set: ValueSet) -> Program:
    instrument, shares = value_set.instrument, None
    match formula := value_set.formula:
        case Multiplicative():
            steps = _multiplicative([formula], instrument)
        case MeanOfPeople():
            steps = _multiplicative(formula.people, instrument)
            shares = Number("share", tuple(w / sum(formula.weights) for w in formula.weights))
        case Additive():
            steps = _additive(formula, instrument)
        case Linear():
            steps = _linear(formula, instrument)
        case StateMeans():
            raise TypeError("state means are a list, which state_list() gives")
        case _:
            assert_never(formula)
    variables = [UTILITY, *map(_dimension, range(len(dimensions_scored(value_set))))]
    results = dict(zip(result_names(value_set), variables, strict=True))
    return Program(tuple(_prepare(value_set)), tuple(steps), shares, results)


def state_list(value_set: ValueSet, formula: StateMeans) -> dict[str, float]:
    """Each usual spelling of the states that have a utility."""
    instrument = value_set.instrument
    spellings: dict[str, str] = {}
    for name in (*formula.states, instrument.full, FULL, WORST, DEAD):
        state = instrument.state(name)
        spellings[name] = state
        if instrument.levels(state):
            spellings[state.replace("_", "")] = state
    utilities = value_set.utilities(list(spellings.values())).tolist()
    return {name: u for name, u in zip(spellings, utilities, strict=True) if u == u}


def _dimension(number: int) -> str:
    return f"dimension{number + 1}"


def _prepare(value_set: ValueSet) -> Iterator[Step]:
    yield Step(FAULTS, "0")
    for i, item in enumerate(value_set.instrument.items):
        for code, scored_as in item.other_codes.items():
            is_code = f"({{0}} > {code - 1}) * ({{0}} < {code + 1})"
            yield Step(answer(i), f"{{0}} - {code - scored_as} * {is_code}", (answer(i),))
    for positions in value_set.instrument.dimensions.values():
        allowed = min(value_set.missing_per_dimension, len(positions) - 1)
        if not allowed:
            for i in positions:
                yield Step(FAULTS, "{0} + ({1} < 1)", (FAULTS, answer(i)))
                yield Step(level(i), "{max}({0}, 1)", (answer(i),))
            continue
        yield Step("given", "0")
        yield Step("total", "0")
        for i in positions:
            yield Step(FAULTS, "{0} + ({1} < 0)", (FAULTS, answer(i)))
            yield Step("given", "{0} + ({1} > 0)", ("given", answer(i)))
            yield Step("total", "{0} + {1}", ("total", answer(i)))
        yield Step(FAULTS, f"{{0}} + ({{1}} < {len(positions) - allowed})", (FAULTS, "given"))
        yield Step("fill", "{floor}({0} / {max}({1}, 1) + 0.5)", ("total", "given"))
        for i in positions:
            yield Step(level(i), "{max}({0} + ({0} < 1) * {1}, 1)", (answer(i), "fill"))


def _by_level(kind: str, instrument: Instrument, i: int, tables: Sequence[ByLevel]) -> ByItemLevel:
    rows = tuple(table[i] for table in tables)
    return ByItemLevel(f"{kind}:{instrument.items[i].name}", level(i), rows)


def _combine(total: str, k: Number, *, first: bool) -> Step:
    """Take `x` into (prod(1 + k x) - 1) / k, in a form that needs no division by k."""
    if first:
        return Step(total, "{0}", ("x",))
    return Step(total, "{0} * (1 + {1} * {2}) + {2}", (total, k, "x"))


def _multiplicative(people: Sequence[Multiplicative], instrument: Instrument) -> Iterator[Step]:
    overall = Number("k", tuple(person.k for person in people))
    for number, (name, positions) in enumerate(instrument.dimensions.items()):
        parts = [part for person in people for part in person.dimensions if part.name == name]
        k = Number(f"k:{name}", tuple(part.k for part in parts))
        for i in positions:
            losses = _by_level("level", instrument, i, [person.losses for person in people])
            weights = tuple(part.item_weights[part.items.index(i)] for part in parts)
            if set(weights) == {1}:
                yield Step("x", "{0}", (losses,))
            else:
                weight = Number(f"weight:{name}:{instrument.items[i].name}", weights)
                yield Step("x", "{0} * {1}", (weight, losses))
            yield _combine(_dimension(number), k, first=i == positions[0])
        weight = Number(f"weight:{name}", tuple(part.weight for part in parts))
        yield Step("x", "{0} * {1}", (weight, _dimension(number)))
        yield _combine("loss", overall, first=number == 0)
    worst = Number("worst", tuple(person.worst for person in people))
    if (uncapped := people[0].uncapped_best) is not None:
        best = Number("best before the cap", (uncapped,))
        yield Step(UTILITY, "1 - {max}(1 - {0} + ({0} - {1}) * {2}, 0)", (best, worst, "loss"))
        return
    yield Step("loss", "(1 - {0}) * {1}", (worst, "loss"))
    if any(person.second_stage for person in people):
        stages = [person.second_stage or SecondStage(model=1) for person in people]
        yield from _second_stage(stages, instrument)
    yield Step(UTILITY, "1 - {0}", ("loss",))


def _second_stage(stages: Sequence[SecondStage], instrument: Instrument) -> Iterator[Step]:
    model, squared, cubed, exponent = (
        Number(name, tuple(getattr(stage, field) or 0.0 for stage in stages))
        for field, name in SECOND_STAGE_TERMS.items()
    )
    double_log = stages[0].exponent is not None
    if double_log:
        yield Step("exponent", "{0}", (exponent,))
    elif any(squared.values) or any(cubed.values):
        yield Step("loss", "{0} * ({1} + {0} * ({2} + {0} * {3}))", ("loss", model, squared, cubed))
    else:
        yield Step("loss", "{0} * {1}", (model, "loss"))
    shifted = "exponent" if double_log else "loss"
    for number, name in enumerate(instrument.dimensions):
        slope = Number(f"stage2:{name}", tuple(s.dimensions.get(name, 0) for s in stages))
        if any(slope.values):
            yield Step(shifted, "{0} + {1} * {2}", (shifted, slope, _dimension(number)))
    if double_log:
        # A loss of 0 or less has no logarithm, so 1 is raised in its place and the result is 0.
        yield Step("x", "1 + ({0} > 0) * ({0} - 1)", ("loss",))
        yield Step("loss", "({0} > 0) * {1} * {2} {power} {3}", ("loss", model, "x", "exponent"))


def _additive(formula: Additive, instrument: Instrument) -> Iterator[Step]:
    yield Step(UTILITY, "0")
    for i in range(len(instrument.items)):
        yield Step("x", "{0}", (_by_level("level", instrument, i, [formula.losses]),))
        weights = _by_level("weight", instrument, i, [formula.weights])
        yield Step(UTILITY, "{0} + {1} * (1 - {2})", (UTILITY, weights, "x"))


def _linear(formula: Linear, instrument: Instrument) -> Iterator[Step]:
    count = len(instrument.items)
    yield Step("loss", "0")
    for i in range(count):
        yield Step(
            "loss", "{0} + {1}", ("loss", _by_level("level", instrument, i, [formula.losses]))
        )
    for name, size, firsts in (
        ("intercept", formula.intercept, (2,) * count),
        ("most", formula.most, formula.most_levels),
    ):
        if size:
            yield from _count(enumerate(firsts), exactly=False)
            yield Step("loss", "{0} + {1} * ({2} > 0)", ("loss", Number(name, (size,)), "hits"))
    for term in formula.terms:
        counting, times = _term(term, count)
        yield from counting
        loss = Number(term.name(instrument), (term.loss,))
        yield Step("loss", "{0} + {1} * " + times, ("loss", loss, "hits"))
    if formula.full == 1:
        yield Step(UTILITY, "1 - {0}", ("loss",))
    else:
        yield Step(UTILITY, "{0} - {1}", (Number("full", (formula.full,)), "loss"))


def _count(levels: Iterable[tuple[int, int]], *, exactly: bool) -> Iterator[Step]:
    """Count in `hits` the items that are at or beyond their level here, or exactly at it."""
    yield Step("hits", "0")
    for i, first in levels:
        test = f"({{1}} > {first - 1})" + (f" * ({{1}} < {first + 1})" if exactly else "")
        yield Step("hits", "{0} + " + test, ("hits", level(i)))


def _term(term: Term, items: int) -> tuple[Iterator[Step], str]:
    """The steps that count `hits`, and how often the term applies, with {2} for that count."""
    further = "{max}({2} - 1, 0)"
    match term:
        case AnyAtLevel():
            return _count(enumerate([term.level] * items), exactly=False), "({2} > 0)"
        case FurtherProblems():
            return _count(enumerate([2] * items), exactly=False), further
        case FurtherAtLevel():
            times = f"{further} * {further}" if term.squared else further
            return _count(enumerate([term.level] * items), exactly=True), times
        case Interaction():
            return _count(term.levels, exactly=True), f"({{2}} > {len(term.levels) - 1})"
        case _:
            assert_never(term)
