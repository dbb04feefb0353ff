"""Respondents' summaries, worked out when a page first needs them and then kept.

Nothing has to clear a summary, and an answer does no work for it. A respondent's valuations follow
from their answers and from the study's imports. So a summary records their interview's step, which
every answer, undo and merge raises, and a stamp of everything else. It is used only while both
still match.
"""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from django.db import DatabaseError, transaction

import elicitation
from elicitation.models import Dataset, Respondent, StoredSummary, Study
from elicitation.quality import Limits
from elicitation.quality.answers import COLUMNS_READ
from elicitation.quality.summaries import Summary, summarise
from elicitation.queries.lookups import run_sql
from elicitation.queries.valuations import load_valuations
from elicitation.valuations import Valuations

logger = logging.getLogger(__name__)

#: The columns of an imported file that say what an interview would have.
FROM_FILES = ("interviewer", "block", "group", "understanding", "status")
_NO_ROWS = Summary(b"", b"")
_READ = f"""
    SELECT respondent_id, step, person, "values", from_files FROM {StoredSummary._meta.db_table}
    WHERE stamp = %s
"""
# Whoever is being erased or anonymised, or has been since their rows were read, is passed over.
_STORE = f"""
    INSERT INTO {StoredSummary._meta.db_table}
        (stamp, respondent_id, step, person, "values", from_files)
    SELECT %s, id, step, person, "values", from_files::jsonb
    FROM unnest(%b::bigint[], %b::text[], %b::int[], %b::bytea[], %b::bytea[], %b::text[])
        AS new (id, code, step, person, "values", from_files)
    JOIN {Respondent._meta.db_table} AS respondent USING (id, code)
    ORDER BY id FOR KEY SHARE OF respondent SKIP LOCKED
    ON CONFLICT (respondent_id) DO UPDATE SET (stamp, step, person, "values", from_files) =
        (excluded.stamp, excluded.step, excluded.person, excluded."values", excluded.from_files)
"""


@dataclass
class Summaries:
    """By respondent's key. `found` lacks those who have no valuations."""

    stamp: int
    found: dict[int, Summary] = field(default_factory=dict)
    from_files: dict[int, dict[str, str]] = field(default_factory=dict)
    #: The key, code and step of each one whose summary is not stored yet.
    new: list[tuple[int, str, int]] = field(default_factory=list)

    def store_new(self) -> None:
        """A page is still shown if this fails, as it does when the disk is full."""
        if not self.new:
            return
        ids, codes, steps = map(list, zip(*self.new, strict=True))
        people, values = zip(*(self.found.get(pk, _NO_ROWS) for pk in ids), strict=True)
        said = [json.dumps(self.from_files[pk]) if pk in self.from_files else None for pk in ids]
        try:
            with transaction.atomic():
                columns = [ids, codes, steps, list(people), list(values), said]
                run_sql(_STORE, [self.stamp, *columns], bulk=True)
        except DatabaseError as problem:
            logger.warning("Respondents' summaries could not be stored: %s", problem)


def read_summaries(
    study: Study, dataset: Dataset, limits: Limits, steps: Mapping[int, int]
) -> Summaries:
    """Those of the respondents in `steps`. Read the steps in the same snapshot."""
    summaries, missing = Summaries(_stamp(study, dataset, limits)), set(steps)
    for pk, step, person, values, said in run_sql(_READ, [summaries.stamp], bulk=True).fetchall():
        if step == steps.get(pk):
            missing.remove(pk)
            if person:
                summaries.found[pk] = Summary(person, values)
            if said:
                summaries.from_files[pk] = said
    if missing:
        people = Respondent.objects.filter(pk__in=missing)
        keys = dict(people.values_list("code", "pk"))
        rows = load_valuations(people, about=False, imported=(*COLUMNS_READ, *FROM_FILES))
        made = summarise(study.protocol.instrument, rows, limits)
        summaries.found |= {keys[code]: summary for code, summary in made.items()}
        summaries.from_files |= {keys[code]: said for code, said in _from_files(rows).items()}
        summaries.new = [(pk, code, steps[pk]) for code, pk in keys.items()]
    return summaries


def _from_files(rows: Valuations) -> dict[str, dict[str, str]]:
    """Each respondent's first cell that is not blank, in each of those columns."""
    found: dict[str, dict[str, str]] = {}
    for name in filter(rows.extras.__contains__, FROM_FILES):
        filled = np.flatnonzero(rows.extras[name].astype(bool))[::-1]
        first = dict(zip(rows.respondent[filled], rows.extras[name][filled], strict=True))
        for code, cell in first.items():
            found.setdefault(code, {})[name] = cell
    return found


def _stamp(study: Study, dataset: Dataset, limits: Limits) -> int:
    imports = list(study.imports.filter(dataset=dataset).order_by("pk").values_list("pk"))
    parts = (study.uuid, dataset.value, study.version.digest, study.anonymised, limits, imports)
    digest = hashlib.blake2b(repr(parts).encode() + _program(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


@cache
def _program() -> bytes:
    """A hash of this app's source, so that no summary outlives a new rule or migration."""
    digest = hashlib.blake2b()
    for path in sorted(Path(elicitation.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()
