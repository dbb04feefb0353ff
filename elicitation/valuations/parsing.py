"""From cells in the long layout to valuations. A cell that cannot be read is refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import Cure, InputError, error, quoted, remark, warning
from elicitation.tables import clean, column_key, is_missing, read_yes
from elicitation.valuations.cells import Cells, Floats, Mask, counted
from elicitation.valuations.choices import ChoiceCoding, check_choices, decode_choices
from elicitation.valuations.columns import KNOWN_EXTRAS
from elicitation.valuations.durations import DURATIONS, read_side_by_side
from elicitation.valuations.headings import METHOD_NAMES, squeezed
from elicitation.valuations.layouts import WIDE_LAYOUTS, Arrangement, Scale
from elicitation.valuations.pairing import pair_rows, takes_two_rows
from elicitation.valuations.plausibility import Parsed, check_respondents, check_values
from elicitation.valuations.reshape import join_items
from elicitation.valuations.table import METHODS, Method, Texts, Valuations, factorize
from elicitation.valuations.weights import read_weights

_YES_OR_NO = ("censored", "practice", "worse_than_dead")
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d\d", re.IGNORECASE)
_RESPELLED = re.compile(r"[-−–]?\d*,\d+|[−–][\d.]+|\d+\.0")
_AS_CHOICES = Cure("usual_method", "choice", "If the rows that name no method are choices")


@dataclass
class Parser:
    """One pass over the cells, which gather its notices. `usual` is for rows with no method."""

    cells: Cells
    instrument: Instrument
    found: Arrangement
    usual: Method
    scale: Scale
    choice_coding: ChoiceCoding | None
    skipped: int = 0

    def parse(self, extras: Sequence[str]) -> Valuations:
        cells, instrument = self.cells, self.instrument
        typed, per_row = self._rows_with_values()
        number = self._methods()
        cells.refuse(number < 0, "method", "unknown-method", self._not_a_method(number < 0))
        by_method = {method: number == place for place, method in enumerate(METHODS)}
        choice, importance = by_method["choice"], by_method["importance"]
        practice = cells.read("practice", read_yes, kind=bool)
        excluded = cells.read("excluded", read_yes, kind=bool)
        used, every = ~practice & ~excluded, np.ones(len(cells), dtype=bool)

        state = self._states("state", None, ~importance, practice)
        if importance.any():
            state[importance] = cells.words("state", self._dimension, importance)
        other = self._states("other", "", choice, practice)
        self._check_second_states(choice, other)
        decoded = None
        if choice.any():
            read_side_by_side(cells)
            standard = per_row or self._has_standard_choices()
            coding = "1-0" if per_row else self.choice_coding
            decoded = decode_choices(
                cells, instrument, choice, (state, other), coding, standard=standard
            )
            typed[choice] = decoded.values
        self.choice_coding = decoded.coding if decoded and not per_row else None

        typed_raw = cells.numbers("raw", ~choice if choice.any() else None)
        value = typed
        raw = typed_raw = np.where(np.isnan(typed_raw), typed, typed_raw)
        if self.scale == "disutility":
            value, raw = (np.where(importance | choice, v, 1 - v) for v in (value, raw))
        names, who = _respondents(cells)
        rows = Valuations(
            respondent=np.array(names, dtype=object)[who],
            method=np.array(METHODS, dtype=object)[number],
            state=state,
            value=value,
            upper=self._states("upper", instrument.full, every, practice),
            lower=self._states("lower", DEAD, every, practice),
            other=other,
            raw=raw,
            weight=read_weights(cells, who, used),
            repeat=cells.read("repeat", read_yes, kind=bool),
            excluded=excluded,
            extras={n: self._extra(n) for n in (*extras, *DURATIONS) if n in cells.columns},
        )
        cells.refuse(
            (rows.upper == rows.lower) & ~choice & ~importance & ~excluded,
            "lower",
            "same-anchors",
            "the upper and lower anchors are the same state; correct one",
        )
        parsed = Parsed(cells, rows, typed, typed_raw, self.scale == "disutility", by_method, used)
        cells.notices += check_values(instrument, parsed)
        if decoded:
            cells.notices += check_choices(cells, instrument, rows, used & choice, decoded)
        cells.notices += check_respondents(parsed, names, who)
        return rows

    def _methods(self) -> NDArray[np.intp]:
        """Each row's place in METHODS, or -1. A row with no value need not name a method."""
        cells = self.cells
        labels = cells["method"].labels

        def place(text: str) -> int:
            if cells.table.is_missing(text):
                return METHODS.index(self.usual)
            known = (METHOD_NAMES.get(squeezed(each)) for each in (labels.get(text, ""), text))
            return next((METHODS.index(method) for method in known if method), -1)

        return cells.read("method", place, kind=float).astype(np.intp)

    def _not_a_method(self, wrong: Mask) -> str:
        column = self.cells["method"]
        text = column.texts[column.codes[wrong.argmax()]]
        return f"{quoted(text)} is not a method; give one of: {', '.join(METHODS)}"

    def _rows_with_values(self) -> tuple[Floats, bool]:
        """Leave one row a valuation, with its state in one cell.

        The result is their values, which are NaN for choices, and whether the choices came on
        two rows that each said if their state was chosen.
        """
        cells = self.cells
        choice = self._methods() == METHODS.index("choice")
        two_rows = self.found.layout in ("long", "items", "dummies") and takes_two_rows(
            cells, choice
        )
        typed = self._numbers(choice)

        def keep(rows: Mask) -> None:
            nonlocal typed, choice
            if not rows.all():
                cells.take(rows)
                typed, choice = typed[rows], choice[rows]

        def blank() -> Mask:
            found = np.isnan(typed)
            if choice.any():
                found[choice] = cells.read("value", cells.table.is_missing, choice, bool)
            return found

        # One row of a choice may be blank because the other has the answer.
        keep(~self._skip(blank() & ~(choice & two_rows)))
        join_items(cells, self.instrument, self.found, choice)
        for name in ("state", "other", "upper", "lower"):
            cells.apply_labels(name, self.instrument.state)
        if not two_rows:
            return typed, False
        firsts, per_row = pair_rows(cells, choice, guessed="pair" in self.found.guessed)
        keep(firsts)
        keep(~self._skip(blank()))
        return typed, per_row

    def _numbers(self, choice: Mask) -> Floats:
        cells = self.cells
        try:
            return cells.numbers("value", ~choice if choice.any() else None)
        except InputError as fault:
            notice = fault.notices[0]
            cures = [Cure("missing", None, "If it stands for no answer")]
            if "other" in cells.columns and self.usual != "choice":
                cures.insert(0, _AS_CHOICES)
            raise InputError(replace(notice, cures=(*notice.cures, *cures))) from None

    def _skip(self, blank: Mask) -> Mask:
        """Count these rows, and say why they are left out."""
        cells, table = self.cells, self.cells.table
        if len(blank) and not blank.any():
            return blank
        if blank.all():
            text = "no row has a value; give one row a valuation"
            raise InputError(error("no-values", text, place=table.at()))
        self.skipped += int(blank.sum())
        empty = blank.copy()
        empty[blank] = cells.read("value", is_missing, blank, bool)
        wide = self.found.layout in WIDE_LAYOUTS
        for rows, cause in ((empty, "a blank value"), (blank & ~empty, "a missing-value code")):
            if count := int(rows.sum()):
                what = counted(count, "cell" if wide else "row") + (" were", " was")[count == 1]
                text = f"{what} skipped for {cause} (first: row {cells.place('value', rows).row})."
                # In a wide file, a blank is usually a state that the respondent was not shown.
                notice = warning if rows is empty and not wide else remark
                code = "blank-values" if rows is empty else "missing-values"
                cells.notices.append(notice(code, text, place=table.at()))
        return blank

    def _states(self, name: str, default: str | None, rows: Mask, practice: Mask) -> Texts:
        cells, instrument = self.cells, self.instrument

        def state(text: str) -> str:
            if cells.table.is_missing(text) and text not in instrument.vignettes:
                return instrument.state("") if default is None else default
            return instrument.state(text)

        def any_state(text: str) -> str:
            try:
                return state(text)
            except InputError:
                return text

        if (real := rows & ~practice).all():
            return cells.words(name, state)
        found = np.full(len(cells), "", dtype=object)
        for which, meaning in ((real, state), (rows & practice, any_state)):
            if which.any():
                found[which] = cells.words(name, meaning, which)
        return found

    def _dimension(self, text: str) -> str:
        dimensions = self.instrument.dimensions
        if text in dimensions:
            return text
        for name in dimensions:
            if column_key(name) == column_key(text):
                return name
        raise InputError(
            f"{quoted(text)} is not a dimension, which an importance needs; "
            f"give one of: {', '.join(dimensions)}"
        )

    def _check_second_states(self, choice: Mask, other: Texts) -> None:
        cells = self.cells
        if choice.any():
            cause = "a choice needs its second state; give it as 'other'"
            cells.refuse(choice & (other == ""), "other", "no-second-state", cause)
        if "other" in cells.columns:
            unnamed = cells.read("method", is_missing, kind=bool) & ~choice
            if "method" in cells.columns:
                unnamed &= cells.read("value", lambda text: text.strip() in ("0", "1"), kind=bool)
            cells.refuse(
                unnamed & ~cells.read("other", is_missing, kind=bool),
                "other",
                "second-state-without-choice",
                "a second state belongs to a choice; give this row the method 'choice'",
                _AS_CHOICES,
                cells.ignoring("other", "If this column holds something else"),
            )

    def _has_standard_choices(self) -> bool:
        """Whether the columns are those of our own table, by their headings or the user's word."""
        found = self.found
        own = found.layout in ("long", "pairs") and "other" in found.positions
        return (
            own and column_key(found.columns["other"]) == "other" and "value" not in found.guessed
        )

    def _extra(self, name: str) -> Texts:
        """Extras stay text, but their numbers are spelled as `Valuations.numbers` reads them."""
        table = self.cells.table
        # "1,2" in a user's own column may be a list of answers, unless the file has decimal commas.
        numeric = KNOWN_EXTRAS[name].kind != "text" if name in KNOWN_EXTRAS else table.decimal_comma

        def yes_or_no(text: str) -> str:
            return "" if table.is_missing(text) else str(int(read_yes(text)))

        def plain(text: str) -> str:
            if table.is_missing(text):
                return ""
            if numeric and _RESPELLED.fullmatch(text):
                with suppress(InputError):
                    return repr(table.number(text)).removesuffix(".0")
            return text

        if name in _YES_OR_NO:
            return self.cells.read(name, yes_or_no)
        return self.cells.words(name, plain)


def _respondents(cells: Cells) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct identifiers, and each row's place among them."""
    column = cells["respondent"]
    plain = all(column.texts) and (joined := "".join(column.texts)).isascii() and joined.isalnum()
    if plain and np.bincount(column.codes, minlength=len(column.texts)).all():
        return column.texts, column.codes.astype(np.intp)
    return factorize(cells.read("respondent", _respondent))


def _respondent(text: str) -> str:
    text = clean(text)
    if not text:
        raise InputError("the respondent is blank; give an identifier on every row")
    if _ROUNDED.fullmatch(text):
        raise InputError(
            f"a spreadsheet has rounded the identifier to {quoted(text)}, which may join "
            "different people; format the column as text and enter the identifiers again"
        )
    return text
