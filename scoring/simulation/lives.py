"""How simulated respondents weigh the length of a life, as the model `duration-logit` has it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from elicitation.methods.duration_choice.section import DurationChoice
from elicitation.notices import InputError, Notice, Place, error, remark
from elicitation.protocols import Protocol
from scoring.estimators.regression.discounting import discounted_years

#: The yearly rate, unless the value set, the protocol or the user gives one. It is our choice.
DEFAULT_DISCOUNT = 0.1
# The log odds of the protocol's longest life in full health against death, as designs assume.
_LONGEST_LIFE = 5.0


@dataclass(frozen=True)
class TimePreference:
    """`theta` is the log odds of a choice for each discounted year in full health."""

    discount: float
    theta: float

    @classmethod
    def of(
        cls, protocol: Protocol, fitted: Mapping[str, float], discount: float | None = None
    ) -> "TimePreference | None":
        """None if no choice has lengths. `fitted` has the parameters of the value set's own fit."""
        sections = (each for each in protocol.sections if isinstance(each, DurationChoice))
        lengths = [years for section in sections for years in section.lengths()]
        place = Place(option="discount")
        if discount is not None and not lengths:
            text = "the protocol has no choices with duration, so nothing would be discounted"
            raise InputError(error("nothing-to-discount", f"{text}; leave it out", place=place))
        if discount is not None and not 0 <= discount <= 1:
            text = f"the rate is {discount:g}; give a yearly rate from 0 to 1, such as 0.05"
            raise InputError(error("discount-out-of-range", text, place=place))
        if not lengths:
            return None
        known = (discount, fitted.get("discount"), protocol.fit.get("discount"), DEFAULT_DISCOUNT)
        rate = float(next(each for each in known if isinstance(each, int | float)))
        # Another model's theta is not for a year, and one for another rate is not for these years.
        theta = fitted.get("theta") if fitted.get("discount") == rate else None
        return cls(rate, theta or _LONGEST_LIFE / _discounted(max(lengths), rate))

    def discounted(self, years: float) -> float:
        return _discounted(years, self.discount)

    @property
    def notice(self) -> Notice:
        text = (
            f"In choices between lives, the respondents discount at {self.discount:.3g} a year, "
            f"and theta is {self.theta:.3g}."
        )
        return remark("simulated-discount", text)


@lru_cache(maxsize=1024)
def _discounted(years: float, rate: float) -> float:
    return float(discounted_years(np.array([years], dtype=float), rate)[0][0])
