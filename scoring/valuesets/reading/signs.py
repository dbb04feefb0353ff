"""Which sign means a loss in a weights table, and what its constant stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, Notice, quoted, remark, warning
from elicitation.tables import Table
from scoring.valuesets.formulas import Linear
from scoring.valuesets.reading.entries import Entry
from scoring.valuesets.reading.names import Parameter
from scoring.valuesets.review import TOLERANCE, listed, states_to_check
from scoring.valuesets.terms import AnyAtLevel
from scoring.valuesets.valueset import ValueSet

# Sampling error can put a level this far on the wrong side of 0.
_MAX_SAMPLING_ERROR = 0.05
LOSSES = ("level", "constant", "loss")
# A constant from this size on is the best state's score. Among negative losses, its sign alone
# shows that it is no loss, so a smaller one will do.
_MIN_BEST_SCORE = {"positive": 0.75, "ignore": 0.75, "negative": 0.5}


def guess_signs(entries: Sequence[Entry]) -> str:
    """Losses have the sign that the levels have on the whole."""
    total = sum(entry.number or 0 for entry in entries if entry.kind == "level")
    return "negative" if total < 0 else "positive"


def as_losses(entries: Sequence[Entry], signs: str) -> list[Entry]:
    """The entries with the signs that make a loss positive."""

    def loss(number: float) -> float:
        return {"positive": number, "negative": 0 - number, "ignore": abs(number)}[signs]

    return [
        replace(entry, number=loss(entry.number))
        if entry.kind in LOSSES and entry.number is not None
        else entry
        for entry in entries
    ]


def settle_constant(
    table: Table, entries: Sequence[Entry], signs: str
) -> tuple[list[Entry], list[Notice]]:
    """A regression on utility has a constant near 1, from which every state's score starts."""
    constant = next((entry for entry in entries if entry.kind == "constant"), None)
    if constant is None or constant.number is None or constant.number < _MIN_BEST_SCORE[signs]:
        return list(entries), []
    start, place = constant.number, table.at(constant.row)
    full = next((e.number for e in entries if e.kind == "full" and e.number is not None), None)
    opening = f"{quoted(constant.term)} is {start:g}, too large for a loss, so it was read as"
    if full is not None:
        loss = start - full if signs == "negative" else full - start
        settled = replace(constant, number=loss)
        text = f"{opening} the score from which every state with a problem starts."
        notice = remark("constant-is-start", text, place=place)
    else:
        parameter = Parameter("full", ("full",), "the best state's score")
        settled = replace(constant, parameter=parameter)
        text = f"{opening} the best state's score."
        notice = remark("constant-is-full", text, place=place)
        if start != 1:
            text += (
                " If the source keeps the best state at 1, add a row called full that holds 1. "
                "If this is a loss for any problem, call it N2."
            )
            notice = warning("constant-is-full", text, place=place)
    return [settled if entry is constant else entry for entry in entries], [notice]


def check_signs(
    table: Table, typed: Sequence[Entry], value_set: ValueSet, signs: str
) -> Iterator[Notice]:
    """Refuse, or warn of, terms whose sign differs from that of the levels.

    D1, I3 and interactions often do differ, since they correct for a loss counted twice. A
    constant, N3 or an item's worst level rarely does, and never so far that a problem beats
    the best state.
    """
    formula = value_set.formula
    if not isinstance(formula, Linear):
        return
    direction = -1 if signs == "negative" else 1
    gains = [e for e in typed if e.kind in LOSSES and (e.number or 0) * direction < 0]
    worst_levels = {f"level:{item.name}:{item.worst}" for item in value_set.instrument.items}
    suspects = [entry for entry in gains if _should_be_a_loss(entry, worst_levels)]
    if others := [entry for entry in gains if entry not in suspects and entry.kind != "level"]:
        text = f"{_against_levels(others, signs)} This is usual for such terms."
        yield remark("terms-raise-score", text, place=table.at(others[0].row))
    if not suspects:
        return
    cures = (
        Cure("signs", "ignore", "If every number is a loss"),
        Cure("signs", signs, "If the signs are right as they are"),
    )
    text = _against_levels(suspects, signs)
    levels = states_to_check(value_set)
    scores = formula.utilities(levels)
    if scores.max() > formula.full + TOLERANCE:
        state = value_set.instrument.code(levels[np.argmax(scores)].tolist())
        text += (
            f" The state {state} would score {scores.max():.3f}, above the best state. Give every "
            "loss the same sign."
        )
        raise table.error(suspects[0].row, None, text, *cures, code="signs-mixed")
    text += " Check the signs against the source."
    yield warning("signs-mixed", text, *cures, place=table.at(suspects[0].row))


def _should_be_a_loss(entry: Entry, worst_levels: set[str]) -> bool:
    if entry.kind == "level":
        return entry.names[-1] in worst_levels and abs(entry.number or 0) > _MAX_SAMPLING_ERROR
    term = entry.parameter.term if entry.parameter else None
    return term is None or isinstance(term, AnyAtLevel)


def _against_levels(entries: Sequence[Entry], signs: str) -> str:
    terms = listed([f"{quoted(entry.term)} ({entry.number:+g})" for entry in entries])
    usual, other = ("minus", "plus") if signs == "negative" else ("plus", "minus")
    verbs = ("has", "it raises") if len(entries) == 1 else ("have", "they raise")
    return (
        f"most losses have a {usual} sign, but {terms} {verbs[0]} a {other} sign, "
        f"so {verbs[1]} the score."
    )
