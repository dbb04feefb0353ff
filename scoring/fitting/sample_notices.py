"""What a fit says about the rows that went into it, whatever its model."""

from collections.abc import Sequence

from elicitation.instruments import Instrument
from elicitation.notices import Cure, Notice, warning
from elicitation.quality import COLLAPSED_ANCHORS, collapsed_anchors
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.fitting.selection import Selection
from scoring.fitting.weighting import weight_notices


def sample_notices(
    instrument: Instrument,
    valuations: Valuations,
    selection: Selection,
    options: FitOptions,
    weight_columns: Sequence[str],
) -> list[Notice]:
    """`valuations` are the rows that the selection was made from."""
    given = valuations.weight[selection.positions]
    return [
        *weight_notices(given, selection.rows, options, weight_columns),
        *_collapsed_anchors(instrument, valuations, selection, options),
        *_partly_simulated(selection.rows),
    ]


def _collapsed_anchors(
    instrument: Instrument, valuations: Valuations, selection: Selection, options: FitOptions
) -> list[Notice]:
    rows = selection.rows
    if "rating" not in rows.method:
        return []
    collapsed = collapsed_anchors(instrument, valuations, options.limits)[selection.positions]
    if not collapsed.any():
        return []
    values = rows.value[collapsed]
    text = (
        f"{collapsed.sum():,} of the fitted ratings, from "
        f"{len(set(rows.respondent[collapsed].tolist())):,} of the respondents, were made between "
        f"anchors that stood less than {options.limits.anchor_gap:g} points apart or upside down. "
        f"That distorts their values, which run from {values.min():.3g} to {values.max():.3g}."
    )
    cure = Cure("exclude", (*options.exclude, COLLAPSED_ANCHORS), "To leave those respondents out")
    return [warning(COLLAPSED_ANCHORS, text, cure)]


def _partly_simulated(rows: Valuations) -> list[Notice]:
    simulated = int((rows.numbers("simulated") == 1).sum())
    if simulated in (0, len(rows)):
        return []
    text = (
        f"{simulated:,} of the {len(rows):,} fitted valuations are simulated, and they are pooled "
        "with the others. Take them out of the file."
    )
    return [warning("partly-simulated", text)]
