"""How the residual's standard deviation varies from state to state.

    constant     sd = sd:residual
    linear       sd = sd:residual + sd:slope m(s)
    log-linear   log(sd) = log-sd:constant + a term for each item's level [+ log-sd:most]

The loss m(s) includes the constant and `most`.
"""

from typing import Literal, assert_never

import numpy as np

from scoring.estimators.regression.design import Design
from scoring.valuesets.formulas import Floats


class Spread:
    """The same for every state. `names` are its parameters, and `logged` must stay above 0."""

    names: tuple[str, ...] = ("sd:residual",)
    logged: tuple[str, ...] = ("sd:residual",)

    def start(self, sd: float) -> dict[str, float]:
        """The parameters with which every state has this standard deviation."""
        return dict.fromkeys(self.names, 0.0) | {self.names[0]: sd}

    def at(self, loss: Floats, parameters: Floats) -> tuple[Floats, float, Floats]:
        """Each state's sd, its slope in the state's loss, and its gradient in the parameters."""
        return np.full(len(loss), parameters[0]), 0.0, np.ones((len(loss), 1))


class LinearSpread(Spread):
    """As in xreg, only the valued states' standard deviations need be above 0."""

    names = ("sd:residual", "sd:slope")
    logged = ()

    def at(self, loss: Floats, parameters: Floats) -> tuple[Floats, float, Floats]:
        constant, slope = parameters
        return constant + slope * loss, float(slope), np.column_stack([np.ones(len(loss)), loss])


class LogLinearSpread(Spread):
    logged = ()

    def __init__(self, design: Design, x: Floats) -> None:
        kept = [name != "intercept" for name in design.names]
        self._terms = np.column_stack([np.ones(len(x)), design.by_level(x)[:, kept]])
        terms = (f"log-sd:{name}" for name in design.names if name != "intercept")
        self.names = ("log-sd:constant", *terms)

    def start(self, sd: float) -> dict[str, float]:
        return super().start(float(np.log(sd)))

    def at(self, loss: Floats, parameters: Floats) -> tuple[Floats, float, Floats]:
        sd = np.exp(self._terms @ parameters)
        return sd, 0.0, self._terms * sd[:, None]


def spread_of(form: Literal["linear", "log-linear"] | None, design: Design, x: Floats) -> Spread:
    """For the states whose rows of the design are `x`."""
    match form:
        case None:
            return Spread()
        case "linear":
            return LinearSpread()
        case "log-linear":
            return LogLinearSpread(design, x)
        case _:
            assert_never(form)
