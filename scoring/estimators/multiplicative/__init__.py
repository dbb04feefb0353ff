"""The multiplicative model, from corner states or fitted jointly."""

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators.multiplicative.cells import METHODS
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.group import GroupProblem
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Model, Problem


def _prepare(instrument: Instrument, rows: Valuations, options: FitOptions) -> Problem:
    return GroupProblem(Design(instrument, rows, options))


MULTIPLICATIVE = Model(
    name="multiplicative",
    summary="Builds the function from mean valuations of single levels and of corner states, "
    "as the AQoL and the HUI do.",
    methods=METHODS,
    options=frozenset({"power", "worst"}),
    prepare=_prepare,
)
