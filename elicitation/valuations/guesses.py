"""Which layout a file has, and which of its columns takes each role."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import assert_never

from elicitation.instruments import Instrument
from elicitation.tables import Table, column_key
from elicitation.valuations.columns import KNOWN_EXTRAS
from elicitation.valuations.headings import (
    CHOICE_WORDS,
    STATE_WORDS,
    VALUE_WORDS,
    item_columns,
    named_method,
    names_values,
    opposite_sides,
    squeezed,
    state_in_heading,
    words,
)
from elicitation.valuations.layouts import (
    CHOICE_LAYOUTS,
    Arrangement,
    Layout,
    Role,
    dummy_roles,
    item_roles,
    layout_roles,
    numbered_roles,
    state_role,
)
from elicitation.valuations.sample import Sample
from elicitation.valuations.table import COLUMNS, Method

_PERSON_WORDS = (
    *("respondent", "participant", "subject", "person", "patient", "interviewee", "resp", "subj"),
)
_ID_WORDS = ("id", "pid", "rid", "uid", "responseid", "recordid", "caseid", "serial", "case")
_PERSON = re.compile(rf"({'|'.join(_PERSON_WORDS)})(id|no|nr|num|number|code)?")
_WEAK_VALUE_WORDS = ("score", "valuation", "answer", "response")
# A heading with one of these words is about the setting of a valuation, not the valuation.
_ASIDE_WORDS = {
    *("time", "seconds", "secs", "duration", "moves", "steps", "order", "block", "task", "row"),
    *("interviewer", "site", "group", "own", "self", "age", "sex", "gender", "flag", "flagged"),
}
_PAIR_NAMES = (
    *("dcegroup", "choiceset", "choiceid", "choicetask", "pairid", "obsid", "chid", "setid"),
    *("set", "task", "taskid", "question"),
)
#: Headings that show which sheet and row of a file to read.
LIKELY_HEADINGS = (
    *(*COLUMNS, *STATE_WORDS, *VALUE_WORDS, *_PERSON_WORDS, *_ID_WORDS),
    *("respondent_id", "record_id", "state_a", "state_b", "choice", "chosen", "state1", "value1"),
)


def arrange(
    table: Table,
    instrument: Instrument,
    *,
    layout: Layout | None = None,
    method: Method | None = None,
    guess: bool = True,
) -> Arrangement:
    """The likeliest arrangement, even if it lacks columns. The table's own `columns` come first.

    `method` is for the rows that name none. Without `guess`, no other column takes a role.
    """
    sample = Sample(table, instrument)

    def attempt(layout: Layout) -> _Attempt:
        return _Attempt(sample, layout, guess)

    if layout:
        return attempt(layout).arrangement()
    long = attempt("long")
    if long.state_is_named and long.has_only_choices() and method in (None, "choice"):
        return attempt("pairs").arrangement()
    if long.state_is_named and long.completeness() == 1:
        return long.arrangement()
    others: list[Layout] = ["numbered", "pair-items", "items", "pairs", "wide"]
    attempts = [attempt(each) for each in others if instrument.items or "items" not in each]
    if instrument.items and (dummies := attempt("dummies")).has_dummies():
        attempts.insert(0, dummies)
    if long.completeness() == 1:
        attempts.append(long)
    else:
        attempts.insert(0, long)
    return max(attempts, key=_Attempt.completeness).arrangement()


class _Attempt:
    """The columns that would take the roles of one layout."""

    def __init__(self, sample: Sample, layout: Layout, guess: bool) -> None:
        self.sample, self.layout, self.instrument = sample, layout, sample.instrument
        table = sample.table
        self.given = {column_key(ours): table.require(ours) for ours in table.columns}
        self.free = {at: h for at, h in sample.headings.items() if at not in self.given.values()}
        self.positions: dict[str, int] = {}
        self.unsure: dict[str, tuple[str, ...]] = {}
        self.unread: list[int] = []
        self.state_is_named = True

        found: dict[Role, int | None] = {}
        if layout == "wide":
            found = self._state_columns()
        elif layout == "numbered":
            found = self._numbered_columns()
        self.roles = layout_roles(layout, self.instrument, found)
        self.own_roles = list(found)
        for role in self.roles:
            if (at := self.given.get(column_key(role.name))) is not None:
                self.positions[role.name] = at
        if not guess:
            self.unsure, self.unread = {}, []
            return
        for role, at in found.items():
            self._take(role.name, at)
        self._guess_states()
        for role in self.roles:
            self._take_namesake(role.name)
        self._guess_the_rest()

    def _take(self, name: str, at: int | None) -> None:
        if name not in self.positions and at in self.free and at is not None:
            self.positions[name] = at
            del self.free[at]

    def _take_namesake(self, name: str) -> None:
        key = column_key(name)
        self._take(name, next((at for at, h in self.free.items() if column_key(h) == key), None))

    def _take_best(self, name: str, *ranks: Sequence[int]) -> None:
        """The first rank that has a column decides. Between equals, a person must."""
        if name not in self.positions and (best := next(filter(None, ranks), None)):
            if len(best) > 1:
                self.unsure[name] = tuple(self.free[at] for at in best)
            self._take(name, best[0])

    def _where(
        self, fits: Callable[[int], bool], among: Collection[int] | None = None
    ) -> list[int]:
        """The free columns that fit, except those whose heading means something else to us."""
        return [
            at
            for at in (self.free if among is None else among)
            if column_key(self.free[at]) not in (*COLUMNS, *KNOWN_EXTRAS) and fits(at)
        ]

    def _called(self, names: Collection[str]) -> list[int]:
        return self._where(lambda at: squeezed(self.free[at]) in names)

    def _mentioning(self, names: Collection[str], without: Collection[str] = ()) -> list[int]:
        def mentions(at: int) -> bool:
            own = set(words(self.free[at]))
            return not own.isdisjoint(names) and own.isdisjoint({*_ASIDE_WORDS, *without})

        return self._where(mentions)

    def _guess_states(self) -> None:
        match self.layout:
            case "long" | "pairs":
                self._guess_state_codes()
            case "items" | "pair-items":
                self._guess_items()
            case "dummies":
                self._guess_dummies()
            case "wide" | "numbered":
                pass  # Their states came with their roles.
            case _:
                assert_never(self.layout)

    def _guess_state_codes(self) -> None:
        sample, holds_states = self.sample, self.sample.holds_states
        self._take_namesake("state")
        self._take_namesake("other")
        if "state" in self.positions:
            self.state_is_named = "state" in self.given or holds_states(self.positions["state"])
            return
        keys = {squeezed(heading): at for at, heading in self.free.items()}
        for first, second in opposite_sides(keys):
            a, b = keys[first], keys[second]
            # Under headings such as these, a cell that is no state is better refused by its row.
            headed = first in ("statea", "healthstatea", "profilea", "stateleft", "leftstate")
            if (headed or (holds_states(a) and holds_states(b))) and not sample.holds_utilities(a):
                self._take("state", a)
                self._take("other", b)
                self.state_is_named = False
                return
        named = self._called(STATE_WORDS), self._mentioning(STATE_WORDS, without=CHOICE_WORDS)
        self._take_best("state", *(self._where(holds_states, rank) for rank in named))
        if "state" not in self.positions:
            self.state_is_named = False
            described = self.instrument.items or self.instrument.vignettes
            self._take_best("state", named[0], self._where(holds_states) if described else [])
            at = self.positions.get("state")
            if at is not None and 0 < len(self.instrument.items) < 3:
                # Ages and identifiers pass for such short codes.
                self.unsure.setdefault("state", (self.sample.headings[at],))

    def _guess_items(self) -> None:
        headings, items = self.sample.headings, item_roles(self.instrument)
        groups = item_columns(self.instrument, headings)
        if self.layout == "items":
            given = {self.positions.get(role.name) for role in items} - {None}
            ranks = {
                key: (len(given.intersection(found.values())), len(found), not key)
                for key, found in groups.items()
            }
            sides = {"": max(ranks, key=ranks.__getitem__, default="")}
            whole = [key for key in groups if len(groups[key]) == len(items)]
            if sides[""] and len(whole) > 1 and not given:
                self.unsure[items[0].name] = tuple(headings[groups[key][0]] for key in whole)
        else:
            pairs = [*opposite_sides(groups), *([("", "other")] if "other" in groups else [])]
            if not pairs:
                return
            best = max(pairs, key=lambda pair: len(groups[pair[0]]) + len(groups[pair[1]]))
            sides = dict(zip("ab", best, strict=True))
        for side, key in sides.items():
            for item, each in enumerate(item_roles(self.instrument, side)):
                self._take(each.name, groups[key].get(item))
        if sides == {"": ""} and groups[""]:
            # Beside columns with the items' exact names, "Pain/discomfort" will be the item "Pain".
            for item, each in enumerate(items):
                longer = {own[item] for own in groups.values() if item in own} & self.free.keys()
                if len(longer) == 1:
                    self._take(each.name, longer.pop())

    def _guess_dummies(self) -> None:
        groups = item_columns(self.instrument, self.sample.headings)
        for place, item in enumerate(self.instrument.items):
            for level, role in enumerate(dummy_roles(item), start=2):
                for word in ("", "l", "level"):
                    self._take(role.name, groups.get(f"{word}{level}", {}).get(place))

    def _guess_the_rest(self) -> None:
        sample, names = self.sample, [role.name for role in self.roles]
        if "respondent" not in self.positions:
            people = self._where(lambda at: bool(_PERSON.fullmatch(squeezed(self.free[at]))))
            others = (*STATE_WORDS, *CHOICE_WORDS, "pair", "set", "alt", "obs", "question")
            ids = self._called(_ID_WORDS), self._mentioning(("id", "pid"), without=others)
            self._take_best("respondent", people, *ids)
        if "value" in names and "value" not in self.positions:
            self._guess_value()
        if "method" not in self.positions:
            self._take_best("method", self._where(sample.holds_methods))
        if "pair" in names and "other" not in self.positions:
            keys = {squeezed(heading): at for at, heading in self.free.items()}
            self._take("pair", next((keys[name] for name in _PAIR_NAMES if name in keys), None))

    def _guess_value(self) -> None:
        sample = self.sample
        choices = self._called(CHOICE_WORDS), self._mentioning(CHOICE_WORDS, without=("id", "set"))
        weak = self._called(_WEAK_VALUE_WORDS), self._mentioning(_WEAK_VALUE_WORDS, without=("id",))
        if self.layout in CHOICE_LAYOUTS:
            self._take_best("value", *choices, weak[0], self._called(("y", "dce")))
            return
        named = self._called(VALUE_WORDS), self._mentioning(VALUE_WORDS, without=("id",))
        self._take_best(
            "value",
            *(self._where(sample.holds_utilities, rank) for rank in (*named, *weak)),
            choices[0],
            *(self._where(sample.holds_numbers, rank) for rank in (*named, weak[0])),
            choices[1],
            named[0],
        )
        if "value" not in self.positions and (rest := self._where(sample.holds_utilities)):
            self.unsure["value"] = tuple(self.free[at] for at in rest)
            self._take("value", rest[0])

    def _state_columns(self) -> dict[Role, int | None]:
        """The roles of a wide file: the states in its headings, those given, and the vignettes."""
        sample, instrument = self.sample, self.instrument
        groups = defaultdict[tuple[str, ...], dict[int, str]](dict)
        for at, heading in sample.headings.items():
            if not (instrument.items or instrument.vignettes):
                if sample.holds_utilities(at) and column_key(heading) not in COLUMNS:
                    groups[()][at] = heading
            elif found := state_in_heading(instrument, heading):
                groups[found[1]][at] = found[0]
        chosen = [around for around in groups if names_values(around)]
        # Q11 and Q12 may be questions or states. Beside Q14, which is no state, they are questions.
        likely = [
            around
            for around, states in groups.items()
            if all(map(self.sample.state, states.values()))
            and any(map(sample.holds_utilities, states))
        ]
        chosen = chosen or sorted(likely, key=lambda around: -len(groups[around]))[:1]
        roles: dict[Role, int | None] = {}
        for around, states in groups.items():
            for at, text in states.items():
                role = state_role(self.sample.state(text) or text, named_method(" ".join(around)))
                if around in chosen and role not in roles:
                    roles[role] = at
                elif at in self.free and (around in chosen or around in likely):
                    self.unread.append(at)
        for name in sample.table.columns:
            prefix, _, text = name.rpartition(":")
            ours = column_key(name) in (*COLUMNS, *KNOWN_EXTRAS)
            if not ours and (state := self.sample.state(name) or self.sample.state(text)):
                role = state_role(state, named_method(prefix))
                self.given[column_key(role.name)] = self.given[column_key(name)]
                roles.setdefault(role, None)
        valued = {role.state for role in roles}
        if not instrument.items and set(instrument.vignettes) - valued:
            # A vignette has no column, so one of these may be it under another heading.
            self.unread += [
                at for at in self._where(sample.holds_utilities) if at not in self.unread
            ]
        return roles | {
            state_role(name): None for name in instrument.vignettes if name not in valued
        }

    def _numbered_columns(self) -> dict[Role, int | None]:
        """The roles of a file with `state1`, `value1`, `state2` and so on."""
        states: dict[int, int] = {}
        values = defaultdict[str, dict[int, int]](dict)
        for at, heading in self.sample.headings.items():
            numbers = [int(word) for word in words(heading) if word.isdecimal() and len(word) < 4]
            rest = [word for word in words(heading) if not word.isdigit()]
            if len(numbers) != 1:
                continue
            if names_values(rest) and not set(rest).isdisjoint(VALUE_WORDS):
                values["".join(rest)].setdefault(numbers[0], at)
            elif "".join(rest) in STATE_WORDS:
                states.setdefault(numbers[0], at)
        first, *further = list(values.values()) or [{}]
        self.unread += [at for each in further for at in each.values()]
        given = (re.fullmatch(r"(?:state|value)_(\d{1,3})", name) for name in self.given)
        roles: dict[Role, int | None] = {}
        for number in sorted({*states, *first, *(int(m[1]) for m in given if m)} or {1, 2}):
            state, value = numbered_roles(number)
            roles |= {state: states.get(number), value: first.get(number)}
        return roles

    def has_only_choices(self) -> bool:
        other = self.positions.get("other")
        return other is not None and "method" not in self.positions and self.sample.is_full(other)

    def has_dummies(self) -> bool:
        """Whether every item has columns for its levels, and those hold nothing but 0 and 1."""
        found = [
            [self.positions[role.name] for role in dummy_roles(item) if role.name in self.positions]
            for item in self.instrument.items
        ]
        return all(found) and all(self.sample.holds_indicator(at) for each in found for at in each)

    def completeness(self) -> float:
        """The share of the layout's roles that have a column, leaving aside the respondent."""
        taken = [role.name for role in self.own_roles if role.name in self.positions]
        if self.layout == "wide":
            return 1 if len(taken) > 1 else 0
        if self.layout == "numbered":
            return 1 if {name[:5] for name in taken} == {"state", "value"} else 0
        if self.layout == "pairs" and "method" in self.positions:
            return 0  # The long layout reads choices among other valuations.
        needed = [role.name for role in self.roles[1:] if role.required]
        return sum(name in self.positions for name in needed) / len(needed)

    def arrangement(self) -> Arrangement:
        header = self.sample.table.header
        names = [role.name for role in self.roles if role.name in self.positions]
        columns = {name: header[self.positions[name]] for name in names}
        valued = [role.name for role in self.roles if role.state or role.name.startswith("value")]
        said = [columns[name] for name in valued if name in columns]
        method = named_method(said[0]) if said and self.layout != "wide" else None
        chosen = "value" in columns and not set(words(columns["value"])).isdisjoint(CHOICE_WORDS)
        if self.layout in CHOICE_LAYOUTS or (chosen and not method):
            method = "choice"
        flipped = bool(said) and all("disutil" in heading.casefold() for heading in said)
        return Arrangement(
            layout=self.layout,
            roles=tuple(self.roles),
            columns=columns,
            positions={name: self.positions[name] for name in names},
            guessed=frozenset(
                name
                for name in names
                if column_key(name) not in (*self.given, column_key(columns[name]))
            ),
            unsure=self.unsure,
            unread=tuple(header[at] for at in self.unread if at in self.free),
            method=method,
            scale="disutility" if flipped else None,
        )


def guess_columns(table: Table, instrument: Instrument) -> dict[str, str]:
    """From our names to the file's headings, for the long layout."""
    found = arrange(table, instrument, layout="long").columns
    return {name: heading for name, heading in found.items() if name in COLUMNS}


def guess_method(heading: str) -> Method:
    """From the heading of the values."""
    return named_method(heading) or "tto"
