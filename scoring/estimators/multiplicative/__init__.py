"""The multiplicative model, from corner states or fitted jointly.

Losses d with weights w combine as

    D = (prod(1 + k w d) - 1) / k,  where k is the root other than 0 of 1 + k = prod(1 + k w).

Items combine in this way into their dimension's loss, and dimensions into the whole. Then

    utility = 1 - (1 - worst) D.

`multiplicative` reads each d, w and `worst` from the mean valuation of one state (needs.py).
`multiplicative-joint` finds them all at once by least squares (joint.py).
"""

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators.multiplicative.cells import METHODS
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.group import GroupProblem
from scoring.estimators.multiplicative.individual import IndividualProblem
from scoring.estimators.multiplicative.joint import JointProblem
from scoring.estimators.multiplicative.methods import narrow_by_parameter, narrow_jointly
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Model, Problem


def _prepare(instrument: Instrument, rows: Valuations, options: FitOptions) -> Problem:
    design = Design(instrument, rows, options)
    return IndividualProblem(design) if options.aggregate == "individual" else GroupProblem(design)


MULTIPLICATIVE = Model(
    name="multiplicative",
    label="Multiplicative",
    summary="Builds the function from mean valuations of single levels and of corner states, "
    "as the AQoL and the HUI do.",
    sentence="Solved from the mean valuations of single levels and of corner states, each moved "
    "to the scale that it needs through its anchors.",
    family="multiplicative",
    needs="needed-states",
    methods=METHODS,
    options=frozenset(
        {"method", "power", "worst", "aggregate"}
        | {"second_stage", "second_stage_form", "pseudo_states"}
    ),
    prepare=_prepare,
    narrow=narrow_by_parameter,
)

MULTIPLICATIVE_JOINT = Model(
    name="multiplicative-joint",
    label="Multiplicative, fitted jointly",
    summary="Fits the same function to any set of states at once, by least squares; "
    "it needs no corner states.",
    sentence="Non-linear least squares, for all parameters at once.",
    family="multiplicative",
    methods=METHODS,
    options=frozenset({"method", "power", "worst"}),
    prepare=JointProblem,
    narrow=narrow_jointly,
)
