"""What the answers so far have told, so that a search can ask about the rest."""

import numpy as np

from elicitation.instruments import DEAD
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.designs.information import ChoiceInformation, Information
from scoring.designs.space import Design
from scoring.valuesets.formulas import Floats


def collected_design(information: Information, valuations: Valuations) -> Design:
    """One row for each answer that such a design's model would fit. A block is a respondent.

    Those are choices, with lengths of life or without, or else trade-offs and gambles between
    full health and dead.
    """
    instrument = information.space.instrument
    rows = valuations.select(~(valuations.excluded | valuations.repeat | (valuations.weight == 0)))
    usable, years = rows.numbers("practice") != 1, None
    if isinstance(information, ChoiceInformation):
        sides = np.column_stack([rows.state, rows.other])
        lengths = np.column_stack([rows.numbers("years"), rows.numbers("other_years")])
        usable &= rows.method == "choice"
        if information.has_years:
            years = np.where(sides == DEAD, 0.0, lengths)
            usable &= np.isfinite(years).all(axis=1)
            sides = np.where(sides == DEAD, instrument.full, sides)
        else:
            usable &= ~(np.abs(lengths[:, 0] - lengths[:, 1]) > 0)
    else:
        sides = rows.state[:, None]
        usable &= (rows.method == "tto") | (rows.method == "sg")
        usable &= (rows.upper == instrument.full) & (rows.lower == DEAD)
    states, places = factorize(sides.ravel())
    uncoded = (0,) * len(instrument.items)
    levels = np.array([instrument.levels(state) or uncoded for state in states], np.intp)
    levels = levels.reshape(-1, len(uncoded))[places].reshape(*sides.shape, len(uncoded))
    usable &= levels.all(axis=(1, 2))
    who = factorize(rows.respondent)[1]
    return Design(levels[usable], who[usable], None if years is None else years[usable])


def collected_information(information: Information, valuations: Valuations) -> Floats:
    """In the order of `information.names`, under its priors."""
    return information.matrix(collected_design(information, valuations))
