"""Picking respondents from the roster, for the list and its download."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from elicitation.models import Member
from elicitation.monitoring.roster import Outcome, Roster
from elicitation.quality import FLAG_LABELS, FLAGS
from elicitation.quality.answers import Places
from elicitation.tables import Column

FLAG_CHOICES = {"any": "Any flag", "none": "No flag", **FLAG_LABELS}
STATUS_CHOICES = {**dict(Outcome.choices), "excluded": "Excluded"}
FLAG_COLUMNS = (
    Column("respondent"),
    Column("flags", label="Flags, joined by ;"),
    Column("interviewer"),
    Column("outcome"),
    Column("exclusion", label="Why a researcher left them out of fits"),
    Column("dataset"),
    *(Column(flag.replace("-", "_"), "integer", meaning) for flag, meaning in FLAGS.items()),
)


class Row(NamedTuple):
    id: int
    code: str
    outcome: Outcome
    interviewer: str
    day: date | None
    flags: list[str]
    exclusion: str


@dataclass(frozen=True)
class Filters:
    """A blank filter lets everybody through, and a flag or status that is not known, nobody."""

    flag: str = ""
    interviewer: str = ""
    status: str = ""
    code: str = ""

    @classmethod
    def read(cls, query: Mapping[str, object]) -> Self:
        return cls(**{field.name: str(query.get(field.name, "")) for field in fields(cls)})

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def apply(self, roster: Roster, member: Member) -> Places:
        """The newest first. An interviewer gets only their own."""
        profiles, kept = roster.profiles, np.ones(len(roster), dtype=bool)
        if not member.is_researcher:
            kept &= roster.interviewer_id == member.user_id
        if self.flag:
            either = {"any": profiles.flagged, "none": profiles.valued & ~profiles.flagged}
            kept &= (profiles.flags | either).get(self.flag, False)
        if self.interviewer:
            kept &= roster.interviewer == self.interviewer
        if self.status:
            kept &= roster.excluded if self.status == "excluded" else roster.outcome == self.status
        if part := self.code.strip().casefold():
            kept &= np.array([part in code.casefold() for code in roster.code], dtype=bool)
        return np.flatnonzero(kept)[::-1]


def excludable(roster: Roster, places: Places) -> Places:
    """Those who gave values and are not excluded yet. One who is under way may yet clear a flag."""
    settled = roster.profiles.valued & ~roster.excluded & ~roster.among(Outcome.UNDER_WAY)
    return places[settled[places]]


def rows(roster: Roster, places: Iterable[int]) -> Iterator[Row]:
    for at in places:
        yield Row(
            roster.id[at],
            roster.code[at],
            Outcome(roster.outcome[at]),
            roster.interviewer[at],
            roster.day[at],
            roster.flags_of(at),
            roster.exclusion[at],
        )


def flag_table(roster: Roster, places: Places, dataset: str) -> Iterator[list[object]]:
    """Rows for FLAG_COLUMNS, oldest first, of those who gave a value."""
    for row in rows(roster, places[roster.profiles.valued[places]][::-1]):
        about = [row.code, ";".join(row.flags), row.interviewer, row.outcome.value, row.exclusion]
        yield [*about, dataset, *(int(flag in row.flags) for flag in FLAGS)]
