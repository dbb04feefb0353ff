"""What each value stands for: itself, a limit, or an interval.

at or below the censoring point    that point or lower
at or above 1, with `censor_top`   1 or higher
with `interval`, a width           the values within half that width, and still open at the ends
with `interval`, the bracket       the search's last bracket, open where the search ran off
                                   the scale; "about the same" gives an exact value
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators.brackets import ENDS
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

DEFAULT_CENSOR = -1.0
_ROUNDING = 1e-9
# A heap at the lowest value holds at least this many values, and this share of them all.
_MIN_IN_HEAP = 3
_MIN_SHARE_IN_HEAP = 0.005


def heaped_floor(values: Floats) -> float | None:
    """The lowest value, if values heap there as they do at the end of a task's scale.

    A lowest value above 0 is no floor, since every task reaches down to dead.
    """
    lowest = float(values.min(initial=np.inf))
    heap = int((values <= lowest + _ROUNDING).sum())
    if lowest > _ROUNDING or heap < max(_MIN_IN_HEAP, _MIN_SHARE_IN_HEAP * len(values)):
        return None
    return _typed(lowest)


def _typed(value: float) -> float:
    """A value as a user would give it for the censoring point, without its rounding error."""
    return round(float(value), 10) + 0.0


class Censoring:
    """`low` and `high` are the utilities between which each value lies, and may be infinite."""

    def __init__(self, rows: Valuations, options: FitOptions) -> None:
        self._options = options
        self.censor = DEFAULT_CENSOR if options.censor is None else options.censor
        which = rows.method != "choice"
        self._value = value = rows.value[which]
        self._marked = (rows.numbers("censored") == 1)[which]
        self.below = value <= self.censor + _ROUNDING
        self.above = (value >= 1 - _ROUNDING) & options.censor_top
        low = high = np.where(self.below, self.censor, np.where(self.above, 1.0, value))
        if options.interval == "bracket":
            ends = (rows.numbers(name)[which] for name in ENDS)
            low, high = (np.where(np.isnan(end), value, end) for end in ends)
            low = np.where(self.above, low.clip(max=1), low)
            high = np.where(self.below, high.clip(self.censor), high)
            self.below = self.below | np.isinf(low)
            self.above = self.above | np.isinf(high)
        elif options.interval is not None:
            low, high = low - options.interval / 2, high + options.interval / 2
        self.low = np.where(self.below, -np.inf, low)
        self.high = np.where(self.above, np.inf, high)
        self.exact = self.high - self.low < _ROUNDING
        if self.below.all():
            phrase = f"values above the censoring point, {self.censor:g}"
            raise NotIdentified([need("all-censored", phrase, Cure("censor", None, "To lower it"))])
        if (self.below | self.above).all():
            phrase = f"values between {self.censor:g} and 1, which are not censored"
            cures = [Cure("censor_top", lead="To take 1 as exact", remove=True)]
            raise NotIdentified([need("all-censored", phrase, *cures * options.censor_top)])

    def infinite_loss(self, names: list[str]) -> Notice:
        """What the data lack if these losses have no finite estimate."""
        where = f"above {self.censor:g}" + " and below 1" * bool(self.above.any())
        phrase = (
            f"values {where} for states that bear on {', '.join(names)}. With every such value "
            "censored, the best loss is infinite"
        )
        cures = [
            Cure("censor", None, "To censor at a lower value"),
            Cure("model", "ols", "To censor nothing"),
        ]
        if self._options.censor_top:
            cures.insert(0, Cure("censor_top", lead="To take 1 as exact", remove=True))
        return need("infinite-loss", phrase, *cures)

    def expected_values(self, utility: Floats, sd: Floats) -> Floats:
        """The value that is expected to be recorded in each row, given its state's utility and sd.

        That is the mean of a normal variable that stops at the ends of the scale. The model says
        nothing of how far beyond an end a censored value lies, so that much is taken as given.
        """
        expected, value = utility.copy(), self._value
        if self.below.any():
            floor = max(self.censor, float(value[self.below].min()))
            expected += _mean_excess(floor - utility, sd) + np.minimum(value - floor, 0)
        if self.above.any():
            expected += np.maximum(value - 1, 0) - _mean_excess(utility - 1, sd)
        return expected

    def table(self) -> Table:
        figures = {
            "censored at": self.censor,
            "values": len(self._value),
            "censored values": int(self.below.sum()),
        }
        if self._options.censor_top or self.above.any():
            figures["censored at the top"] = int(self.above.sum())
        if self._options.interval is not None:
            figures["intervals"] = int((~self.exact & ~self.below & ~self.above).sum())
            figures["exact values"] = int(self.exact.sum())
        note = "Where values are censored, the model rightly scores a state below its mean."
        if self.above.any():
            note += " Censoring at the top works the other way."
        return Table(
            title="Censoring", columns=tuple(figures), rows=(tuple(figures.values()),), note=note
        )

    def notices(self) -> Iterator[Notice]:
        values = self._value
        lowest = _typed(values.min())
        if not self.below.any():
            yield self._nothing_censored(lowest)
        if below := int((values < self.censor - _ROUNDING).sum()):
            text = (
                f"{below:,} of the values lie below {self.censor:g}, and count only as "
                f'"{self.censor:g} or lower".'
            )
            cure = Cure("censor", lowest, f"If the task could go down to {lowest:g}")
            yield warning("below-censor", text, cure)
        unheeded, top = self._marked & ~self.below & ~self.above, values >= 1 - _ROUNDING
        how = "exact" if self._options.interval is None else "uncensored"
        if (early := unheeded & ~top).any():
            text = (
                f"{early.sum():,} of the values are marked as censored but lie above "
                f"{self.censor:g}, so they count as {how}."
            )
            end = lowest if (values[early] <= lowest + _ROUNDING).all() else None
            yield warning(
                "marked-above-censor", text, Cure("censor", end, "If the task ended higher")
            )
        if count := int((unheeded & top).sum()):
            text = (
                f"{count:,} of the values are marked as censored at the top of the scale, and "
                f"count as {how}."
            )
            yield remark("marked-at-top", text, Cure("censor_top", lead='To read 1 as "1 or more"'))
        if self._options.censor_top and not self.above.any():
            text = "Nothing was censored at the top, because no value is 1 or higher."
            yield remark("nothing-censored-at-top", text)

    def _nothing_censored(self, lowest: float) -> Notice:
        """A warning where values heap at a floor; with no heap, there is nothing to censor."""
        values = self._value
        where = " at the bottom" * bool(self.above.any())
        text = f"Nothing was censored{where}, because no value is {self.censor:g} or lower."
        if heaped_floor(values) is None:
            return remark("nothing-censored", f"{text} The lowest is {lowest:g}.")
        heap = int((values <= lowest + _ROUNDING).sum())
        text += (
            f" The floor of these values is {lowest:g}, where {heap:,} of them lie "
            f"({heap / len(values):.1%}). They count as exact, so severe states may score too high."
        )
        return warning("nothing-censored", text, Cure("censor", lowest, "If the task ended there"))


def _mean_excess(mean: Floats, sd: Floats) -> Floats:
    """The mean of max(v, 0), where v is normal."""
    z = mean / sd.clip(_ROUNDING)
    return np.asarray(mean * ndtr(z) + sd * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
