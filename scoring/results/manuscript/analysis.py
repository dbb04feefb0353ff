"""The methods' account of the exclusions, the model and its intervals."""

from collections.abc import Iterator

from elicitation.methods.bounds import Bound
from elicitation.quality import FLAGS, Limits
from elicitation.quality.anchors import COLLAPSED_ANCHORS
from elicitation.quality.lives import LONGER_LIFE
from scoring.estimators.options import OPTIONS
from scoring.results import estimation, words
from scoring.results.manuscript.document import Block, Heading, Paragraph, say
from scoring.results.manuscript.record import Record, listed, method_name
from scoring.results.names import in_words
from scoring.results.options import option_texts
from scoring.results.tables import interval_note
from scoring.valuesets.formulas import Additive, Linear

EXCLUSIONS, ANALYSIS = "Exclusion criteria", "Statistical analysis"
# These options have sentences of their own, so the list of further options leaves them out.
_TOLD = (
    *("bound", "intercept", "most", "censor", "exclude", "limits"),
    *("bootstrap", "seed", "cluster", "misfit"),
)
_BOUNDS: dict[Bound, str] = {
    "none": "Values below dead were not bounded.",
    "minus-one": "A value u below dead was transformed to u / (1 − u), which stays above −1.",
    "aqol": "Values below dead were transformed by the AQoL's curve, which stays above −0.25.",
    "linear": "Values below dead were rescaled linearly, so that the task's lowest value was −1.",
}


def sections(record: Record) -> Iterator[Block]:
    yield from _exclusions(record)
    yield from _analysis(record)


def _exclusions(record: Record) -> Iterator[Block]:
    options, flow = record.result.options, record.sample.flow
    by_hand = bool(flow and flow.excluded)
    marked = "marked as excluded" in record.result.counts.rows_left_out
    yield Heading(EXCLUSIONS)
    if options.exclude:
        yield say("Respondents were excluded if any of the following applied.")
        yield from (
            Paragraph([_rule(flag, options.limits)], style="item") for flag in options.exclude
        )
    yield say(
        "No respondent was excluded by an automatic check of quality." * (not options.exclude),
        "The researchers excluded some respondents individually, and recorded each reason."
        * by_hand,
        "Answers that had been marked as excluded were not analysed." * (marked and not by_hand),
    )
    yield record.ask("exclusions", needed=bool(options.exclude) or marked)


def _rule(flag: str, limits: Limits) -> str:
    """A flag's sentence with the limits that were applied, so that a reader could repeat it."""
    margin = f"The margin allowed was {limits.tolerance:g}." * bool(limits.tolerance)
    pairs = f"This had to happen in at least {limits.inconsistent_pairs} pairs of states. "
    times = {"trade-off or gamble": limits.task_seconds, "other task": limits.page_seconds}
    least = listed(f"{n:g} seconds for each {task}" for task, n in times.items() if n)
    choices = f"This was checked if there were at least {limits.pattern_choices} choices."
    applied = {
        "above-best": margin,
        "below-worst": margin,
        "inconsistent": pairs * (limits.inconsistent_pairs > 1) + margin,
        "worst-not-lowest": f"The gap had to be at least {limits.worst_gap:g}.",
        "too-fast": f"The limit was a mean of {least}." * bool(least),
        "short-practice": f"The limit was {limits.practice_seconds:g} seconds in all.",
        "choice-pattern": choices,
        LONGER_LIFE: choices,
        COLLAPSED_ANCHORS: f"The least distance allowed was {limits.anchor_gap:g} points in 100.",
    }
    return f"{FLAGS.get(flag, flag)} {applied.get(flag, '')}".strip()


def model_sentence(record: Record) -> str:
    if record.is_means:
        return "Each state's utility was estimated by its mean value."
    return f"We fitted {estimation.model_phrase(record.result.options.model)}."


def _analysis(record: Record) -> Iterator[Block]:
    result, options = record.result, record.result.options
    texts = option_texts(options)
    yield Heading(ANALYSIS)
    yield say(_response(record), _bound(record), _censoring(record))
    yield say(model_sentence(record), *_terms(record), _sampling_weights(record))
    if not record.is_means:
        yield say(words.with_minus_signs(estimation.estimator(result)), lead="Estimation")
    further = [name for name in options.chosen() if name not in _TOLD]
    if further:
        yield say("The analysis also had the following options.")
    for name in further:
        option, text = OPTIONS[name], texts[OPTIONS[name].label]
        line = option.label if text == "yes" else f"{option.term}: {text.replace(': ', '; ', 1)}"
        yield Paragraph([in_words(f"{line}.", record.instrument)], style="item")
    yield say(*_criteria(record))
    has_intervals = result.value_set.uncertainty or options.bootstrap
    has_intervals = has_intervals or any(row.lower is not None for row in result.weights)
    yield say(
        interval_note(result) if has_intervals else "No confidence intervals were estimated.",
        "The intervals of differences between states allow for anyone having valued "
        "both." * (record.is_means and bool(result.value_set.uncertainty)),
        f"The analysis used Equipoise {result.software_version}.",
        "This report follows the CREATE checklist (Xie et al. 2015), which is given at its end.",
    )


def _bound(record: Record) -> str:
    """Without the option, values keep the bound of their interview or file. Ratings have none."""
    methods, bound = {use.method for use in record.methods}, record.result.options.bound
    if bound and methods & {"tto", "sg"}:
        return _BOUNDS[bound] + " This did not apply to ratings." * (
            "rating" in methods and bound != "none"
        )
    if bound or not record.has_notice("bounded"):
        return ""
    stored = {protocol.bound for protocol in record.protocols.values()}
    if len(stored) == 1 and not record.imported:
        return _BOUNDS[stored.pop()]
    return "Some values below dead had been transformed before the analysis."


def _sampling_weights(record: Record) -> str:
    if not record.has_notice("weighted"):
        return ""
    if record.result.options.weights == "no-choices":
        return "Values, but not choices, were weighted by the respondents' sampling weights."
    return "Answers were weighted by the respondents' sampling weights."


def _censoring(record: Record) -> str:
    point = record.result.options.censor
    text = f"Values at {-1 if point is None else point:g} were treated as censored from below."
    return words.with_minus_signs(text) * ("censor" in record.model.options)


def _response(record: Record) -> str:
    methods = [use.method for use in record.methods]
    valued = listed(method_name(each) for each in methods if each not in ("choice", "importance"))
    outcomes = [f"the value given to a state by {valued}"] * bool(valued)
    outcomes += ["the importance given to each dimension"] * ("importance" in methods)
    if "choice" in methods:
        lives = "discount" in record.result.estimates
        outcomes.append(f"which of two {'lives' if lives else 'states'} was chosen")
    return f"The dependent variable{'s were' if len(outcomes) > 1 else ' was'} {listed(outcomes)}."


def _terms(record: Record) -> Iterator[str]:
    formula, options = record.result.value_set.formula, record.result.options
    if record.is_means:
        return
    thing = record.thing
    if isinstance(formula, Linear):
        yield (
            f"The explanatory variables were indicators of each {thing}'s level, with level 1 as "
            "the reference. Each coefficient is therefore the whole loss (decrement) at its level, "
            "and a state's losses add up."
        )
        if options.intercept:
            yield "A constant gave a further loss for any departure from full health."
        if formula.most_levels:
            yield (
                f"A MOST (N3) term gave a further loss if any {thing} was at or beyond its digit "
                f"in {record.instrument.code(formula.most_levels)}."
            )
    elif isinstance(formula, Additive):
        yield f"It has a value for each level of each {thing}, and weights them by importance."
    else:
        weighted = "item and each dimension" if thing == "item" else thing
        yield (
            f"It has a loss for each level of each {thing}, a weight for each {weighted}, and a "
            "constant k that says whether problems cost more or less together than apart."
        )


def _criteria(record: Record) -> Iterator[str]:
    found = record.result.diagnostics
    if comparison := record.comparison:
        ranked = {
            "left-out error": "Among those, we preferred the one that best predicted the mean "
            "value of each state when that state was left out of the estimation.",
            "bic": "Among those, we preferred the one with the lowest Bayesian information "
            "criterion (BIC).",
            "nothing": "",
        }
        yield (
            f"We compared {words.counted(len(comparison.candidates), 'candidate model')}. Those "
            "that converged, gave utilities and kept every level in its logical order came first."
        )
        yield ranked[comparison.ranked_by]
    if found and found.tested:
        yield (
            "Fit was judged by the mean absolute error between the states' observed means and "
            "their predicted values."
        )
