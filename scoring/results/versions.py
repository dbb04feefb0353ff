"""The versions of the protocol behind a fit: who answered under each, and what differed."""

from collections.abc import Mapping
from itertools import pairwise

from elicitation.fieldwork.differences import Difference, differences
from elicitation.instruments import Instrument
from elicitation.notices import Notice, warning
from elicitation.protocols import Protocol
from scoring.estimators import Table
from scoring.results import words
from scoring.results.sample import Fieldwork

_MAX_QUOTED = 2


def version_notices(
    fitted: Mapping[int, int], protocols: Mapping[int, Protocol], instrument: Instrument
) -> list[Notice]:
    """`fitted` counts the interviewed respondents by version. `instrument` is the value set's.

    Other states or blocks are no cause for a warning, since each state is valued in the same way.
    """
    numbers = sorted(fitted)
    notices = []
    seen = [
        difference.text
        for old, new in pairwise(numbers)
        for difference in differences(protocols[old], protocols[new])
        if difference.seen and difference.aspect != "design"
    ]
    if seen:
        counts = ", ".join(f"{fitted[n]:,} under version {n}" for n in numbers)
        text = (
            f"The fit pools respondents who saw different versions of the protocol: {counts}. "
            f"{_some(seen)}"
        )
        notices.append(warning("versions-pooled", text))
    if numbers and all(protocols[n].instrument.texts() != instrument.texts() for n in numbers):
        changes = _later_wording(protocols[numbers[-1]], instrument)
        text = (
            "The value set carries the instrument's present wording, which none of the fitted "
            f"respondents saw. {_some([change.text for change in changes])}"
        )
        notices.append(warning("wording-not-seen", text))
    return notices


def other_items_notices(respondents: int) -> list[Notice]:
    text = (
        f"The valuations of {words.counted(respondents, 'respondent')} are left out. They belong "
        "to a version of the protocol with other items or levels, whose state codes meant "
        "something else."
    )
    return [warning("other-items", text)] if respondents else []


def _later_wording(last: Protocol, instrument: Instrument) -> list[Difference]:
    """A version that nobody has used may still be edited, so only the value set's copy is sure."""
    return differences(last, last.model_copy(update={"instrument": instrument}))


def _some(changes: list[str]) -> str:
    more = len(changes) - _MAX_QUOTED
    return " ".join(changes[:_MAX_QUOTED]) + f" The report lists {more:,} more." * (more > 0)


def version_tables(
    fieldwork: Fieldwork, protocols: Mapping[int, Protocol], instrument: Instrument
) -> list[Table]:
    """A fit of the first release counted only the interviews that were started."""
    numbers = sorted(protocols)
    counts = Table(
        title="Respondents by version of the protocol",
        columns=("version", "started", "answered", "fitted"),
        rows=tuple(
            (
                f"Version {n}",
                fieldwork.versions.get(n, 0),
                *(
                    None if tally is None else tally.get(n, 0)
                    for tally in (fieldwork.answered, fieldwork.fitted)
                ),
            )
            for n in numbers
        ),
    )
    steps = {
        f"{old} to {new}": differences(protocols[old], protocols[new])
        for old, new in pairwise(numbers)
    }
    steps[f"{numbers[-1]} to the value set"] = _later_wording(protocols[numbers[-1]], instrument)
    changes = Table(
        title="What differed between the versions",
        columns=("versions", "difference", "shows on screen"),
        rows=tuple(
            (step, difference.text, "yes" if difference.seen else "no")
            for step, found in steps.items()
            for difference in found
        ),
    )
    return [table for table in (counts, changes) if table.rows]
