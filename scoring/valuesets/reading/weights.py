"""A weights table: from its rows to a formula, with a notice for all that was assumed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, quoted, remark, warning
from elicitation.tables import Table
from scoring.valuesets.formulas import Formula, Linear, Multiplicative
from scoring.valuesets.reading.entries import Entry, read_entries
from scoring.valuesets.reading.headings import Positions
from scoring.valuesets.reading.models import build_formula, is_regression
from scoring.valuesets.reading.names import Names
from scoring.valuesets.reading.result import SIGNS, Contents, RowReading
from scoring.valuesets.reading.signs import as_losses, check_signs, guess_signs, settle_constant
from scoring.valuesets.review import listed
from scoring.valuesets.valueset import Scale, ValueSet

# Rounding to three decimals moves the sum of a few terms by less than this.
_STATE_TOLERANCE = 0.005


def read_weights_table(
    table: Table,
    names: Names,
    layout: str,
    positions: Positions,
    *,
    signs: str,
    increments: bool,
    most: str,
) -> Contents:
    instrument = names.instrument
    typed = read_entries(table, names, layout, positions)
    statistics = {e.parameter.names[0] for e in typed if e.parameter and e.kind == "statistic"}
    regression = is_regression(name for entry in typed for name in entry.names)
    # Our own fits print positive losses, though an estimate may come out below 0.
    ours = bool(statistics) and all(
        names.is_ours(entry.term) for entry in typed if entry.names and entry.kind != "state"
    )
    notices = list(_translations(table, names, typed))
    if regression:
        guessed = guess_signs(typed)
        used = signs or guessed
        if not ours or used == "negative":
            typed, said = settle_constant(table, typed, used)
            notices += said
        entries = as_losses(typed, used)
        if used != "positive":
            notices.append(remark("signs-read", f"{SIGNS[used]}.", place=table.at()))
    else:
        _check_not_regression(table, typed, signs, increments)
        used, entries = "", typed
    if increments:
        entries = _totals(entries)
        text = "each level's number was read as the step from the level before, and added to it."
        notices.append(remark("increments-added", text, place=table.at()))
    formula, scale = _formula(table, entries, instrument, most)
    if regression and _is_latent(statistics):
        scale = "latent"
    trial = ValueSet(name="", instrument=instrument, formula=formula, scale=scale)
    if regression and not signs and not (ours and used == "positive"):
        notices += check_signs(table, typed, trial, used)
    notices += _assumed(table, entries, formula)
    notices += _check_states(table, entries, trial)
    return Contents(formula, scale, tuple(map(_row, entries)), tuple(notices), used)


def _is_latent(statistics: set[str]) -> bool:
    """A fit to choices alone has a likelihood, but no residual spread and no scale factor."""
    return "loglik" in statistics and not any(
        name.startswith(("sd", "log_sd", "theta", "anchor")) and not name.startswith("sd:level")
        for name in statistics
    )


def _check_not_regression(
    table: Table, entries: Sequence[Entry], signs: str, increments: bool
) -> None:
    for option, given in (("signs", signs not in ("", "positive")), ("increments", increments)):
        if given:
            cause = f"this is not a regression, and only a regression's {option} can be changed"
            raise table.error(None, None, cause, Cure(option, remove=True), code="option-unused")
    if guess_signs(entries) == "negative":
        cause = (
            "its levels have a minus sign, but beside weights a level is a share of its item's "
            "worst loss; give numbers from 0 to 1"
        )
        raise table.error(None, None, cause, code="signs-mixed")


def _totals(entries: Sequence[Entry]) -> list[Entry]:
    """Give each level the sum of its item's increments up to that level."""
    steps = {entry.names[0]: entry.number or 0 for entry in entries if entry.kind == "level"}

    def total(name: str) -> float:
        item, _, level = name.rpartition(":")
        return sum(steps.get(f"{item}:{n}", 0) for n in range(1, int(level) + 1))

    return [replace(e, number=total(e.names[0])) if e.kind == "level" else e for e in entries]


def _formula(
    table: Table, entries: Sequence[Entry], instrument: Instrument, most: str
) -> tuple[Formula, Scale]:
    found: dict[str, float] = {}
    terms = []
    for entry in entries:
        if entry.parameter is None or entry.number is None:
            continue
        if entry.parameter.term:
            terms.append(entry.parameter.term.model_copy(update={"loss": entry.number}))
        elif repeated := found.keys() & entry.names:
            cause = f"{min(repeated)} is given twice; keep one row"
            raise table.error(entry.row, None, cause, code="term-repeated")
        else:
            found |= dict.fromkeys(entry.names, entry.number)
    try:
        return build_formula(found, terms, instrument, most)
    except InputError as fault:
        raise fault.restate(lambda n: n if n.place.option else n.at(table.at())) from None


def _translations(table: Table, names: Names, entries: Sequence[Entry]) -> Iterator[Notice]:
    """Say how the terms that are not ours were read, and which rows were passed over."""
    foreign = [e for e in entries if e.names and e.kind != "state" and not names.is_ours(e.term)]
    levels = [entry for entry in foreign if entry.kind == "level"]
    # One level of each item shows how the others were read.
    examples = {entry.names[0].rpartition(":")[0]: entry for entry in levels}
    read = [f"{quoted(e.term)} is {e.parameter.meaning}" for e in examples.values() if e.parameter]
    if read:
        text = f"the levels were read so that {listed(read, 6)}."
        yield remark("terms-read", text, place=table.at())
    unused = [
        quoted(e.term)
        for e in entries
        if e.term and not e.names and e.kind != "statistic" and names.item(e.term) is None
    ]
    if unused:
        text = f"these rows hold no weight, and play no part in scoring: {listed(unused)}."
        yield remark("rows-unused", text, place=table.at())


def _assumed(table: Table, entries: Sequence[Entry], formula: Formula) -> Iterator[Notice]:
    """Say which parameters of a multiplicative model were filled in."""
    if not isinstance(formula, Multiplicative):
        return
    given = {name for entry in entries for name in entry.names}
    constants = {f"k:{part.name}": part.k for part in formula.dimensions if len(part.items) > 1}
    constants["k"] = formula.k
    if solved := [f"{name} = {k:.4g}" for name, k in constants.items() if name not in given]:
        text = f"these scaling constants were worked out from the weights: {listed(solved)}."
        yield remark("k-worked-out", text, place=table.at())


def _check_states(table: Table, entries: Sequence[Entry], value_set: ValueSet) -> Iterator[Notice]:
    """A state's score beside a model's weights is a check on how they were read."""
    for entry in entries:
        if entry.kind != "state" or entry.number is None:
            continue
        state = entry.names[0].removeprefix("state:")
        with np.errstate(all="ignore"):
            score = float(value_set.utilities([state])[0])
        if abs(score - entry.number) > _STATE_TOLERANCE:
            cause = "check the weights"
            if isinstance(value_set.formula, Linear) and value_set.formula.most:
                cause += " and the severe levels"
            yield warning(
                "state-disagrees",
                f"the table gives the state {state} a score of {entry.number:.3f}, but its "
                f"weights give {score:.3f}, which is used; {cause}.",
                place=table.at(entry.row),
            )
            return


def _row(entry: Entry) -> RowReading:
    if entry.parameter is None or not entry.names:
        unused = "describes the fit" if entry.kind in ("statistic", "other") else "holds no weight"
        return RowReading(entry.row, entry.term, "", None, unused)
    parameter = entry.parameter
    return RowReading(
        entry.row, entry.term, ", ".join(entry.names), entry.number, parameter.meaning
    )
