"""The options that switch on parts of the one likelihood, and the report's words for each."""

from collections.abc import Iterator
from typing import assert_never

from scoring.estimators.options import FitOptions

#: What a model without censoring can take.
UNCENSORED_PARTS = ("shared_levels", "variance")
ALL_PARTS = (
    *UNCENSORED_PARTS,
    *("censor", "censor_top", "interval", "random_intercept", "quadrature"),
)


def sentences(options: FitOptions) -> Iterator[str]:
    if options.shared_levels:
        yield (
            "The loss at a level was the item's worst loss times a share for that level, and all "
            "items had the same shares (cross-attribute level effects)."
        )
    if options.variance:
        yield _variance(options)
    if options.censor_top:
        yield "A value of 1 was taken to mean 1 or more."
    if options.interval == "bracket":
        yield (
            "Each value stood for the last bracket of its search, which was open where the search "
            "reached the end of the scale."
        )
    elif options.interval is not None:
        yield (
            f"Each value stood for an interval of width {options.interval:g} around it, which was "
            "open outwards at a censoring point."
        )
    if options.random_intercept:
        how = "adaptive Gauss-Hermite quadrature"
        if options.quadrature:
            how = f"Gauss-Hermite quadrature with {options.quadrature} fixed points"
        yield f"Each respondent's values shared a normal intercept, integrated out by {how}."
    if options.weights == "no-choices":
        yield "Sampling weights applied to the values, and not to the choices."


def _variance(options: FitOptions) -> str:
    match options.variance:
        case "linear":
            form = "their standard deviation was linear in the state's loss"
        case "log-linear":
            form = "the log of their standard deviation was a constant plus a term for each level"
            form += " and for any severe problem" * bool(options.most)
        case None:
            return ""
        case _:
            assert_never(options.variance)
    how = " The squares were weighted accordingly, by maximum likelihood with normal errors."
    return f"The errors were heteroscedastic: {form}.{how * (options.model == 'ols')}"
