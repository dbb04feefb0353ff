"""What the scaling constant says, in one plain sentence."""

from collections.abc import Sequence

from scoring.fitting.result import Weight

_AS_GOOD_AS_ZERO = 0.0005
_NEAR_MINUS_ONE = -0.99


def describe_k(weights: Sequence[Weight]) -> str:
    """About the overall k, or the dimension's own where the instrument has only one."""
    constants = {row.parameter: row for row in weights if row.parameter.split(":")[0] == "k"}
    if "k" not in constants:
        return ""
    row, parts = constants.pop("k"), "dimensions"
    if sum(w.parameter.startswith("weight:") and w.parameter.count(":") == 1 for w in weights) == 1:
        if not constants:
            return ""
        row, parts = next(iter(constants.values())), "items"
    return describe_constant(row, parts)


def describe_constant(row: Weight, parts: str) -> str:
    """About any k. `parts` is what it combines: dimensions or items."""
    start = f"k is {tell_from_minus_one(row.estimate)}"
    if row.lower is not None and row.upper is not None:
        limits = " to ".join(map(tell_from_minus_one, (row.lower, row.upper)))
        start += f" (95% interval {limits})"
        if row.lower < -_AS_GOOD_AS_ZERO and row.upper > _AS_GOOD_AS_ZERO:
            return (
                f"{start}, so these data cannot tell whether problems in several {parts} cost "
                "more or less together than the sum of their separate losses."
            )
    if abs(row.estimate) < _AS_GOOD_AS_ZERO:
        return f"{start}: losses in different {parts} simply add up."
    side = "more" if row.estimate > 0 else "less"
    ending = ", and once one is severe the others add little" * (row.estimate < _NEAR_MINUS_ONE)
    return (
        f"{start}: problems in several {parts} cost {side} together than the sum of their "
        f"separate losses{ending}."
    )


def tell_from_minus_one(number: float, decimals: int = 3) -> str:
    """With these decimals, or as many more as it takes to show that the number is not -1."""
    digits = next((n for n in range(decimals, 10) if round(number, n) != -1), decimals)
    return f"{number:z.{digits}f}"
