"""Designs from Python, with no Django set-up. Users reach this as `equipoise.design`."""

import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from elicitation.instruments import Instrument
from elicitation.instruments.files import open_instrument
from elicitation.tables.writer import save_table
from scoring.designs.files import design_rows
from scoring.designs.rating import RATING_COLUMNS
from scoring.designs.request import make_design
from scoring.management.terminal import progress_bar
from scoring.python_inputs import TableSource
from scoring.python_notices import called_as

if TYPE_CHECKING:
    import pandas as pd


def design(
    instrument: "TableSource | Instrument",
    *,
    pairs: int | None = None,
    states: int | None = None,
    priors: Any = None,
    overlap: int | None = None,
    years: Iterable[float] | str | None = None,
    forbid: Iterable[str] | str | None = None,
    blocks: int | None = None,
    seed: int | None = None,
    respondents: int | None = None,
    evaluate: "TableSource | None" = None,
    out: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """Efficient `pairs` for choices, or `states` for trade-offs and gambles, as a data frame.

    The arguments are the options of `equipoise design`. The instrument, the priors and a design to
    `evaluate` may be paths or data frames, and the priors may also be a fit or a value set.

    The frame's `attrs["rating"]` has the D-error and the other measures. With `evaluate`, the
    frame is the rating itself, beside that of random designs. `out` saves the frame's table.

        equipoise.design("instrument.csv", pairs=60, blocks=6, overlap=1, seed=1)
    """
    import pandas as pd

    if not hasattr(priors, "columns") and hasattr(priors, "weights"):
        priors = priors.weights
    if getattr(getattr(priors, "index", None), "name", None) == "parameter":
        priors = priors.reset_index()
    with called_as(design) as notices, progress_bar(sys.stderr) as progress:
        if not isinstance(instrument, Instrument):
            reading = open_instrument(instrument)
            instrument = reading.instrument
            notices += reading.notices
        outcome = make_design(
            instrument,
            pairs=pairs,
            states=states,
            evaluate=evaluate,
            priors=priors,
            overlap=overlap,
            years=years,
            forbid=forbid,
            blocks=blocks,
            seed=seed,
            respondents=respondents,
            progress=progress,
        )
        notices += outcome.notices
        columns, rows = design_rows(instrument, outcome.design)
        if evaluate is not None:
            columns, rows = list(RATING_COLUMNS), list(map(list, outcome.rating))
        if out is not None:
            save_table(out, columns, rows)
    frame = pd.DataFrame(rows, columns=[column.name for column in columns])
    frame.attrs["rating"] = {name: own for name, own, _ in outcome.rating}
    return frame if evaluate is None else frame.set_index("measure")
