"""A model set up on its rows: the start of every fit, and of every trial of other options."""

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, NotIdentified, Problem
from scoring.estimators.registry import MODELS, get_model
from scoring.fitting.selection import Selection, confine, select_rows


def prepare(
    instrument: Instrument,
    valuations: Valuations,
    options: FitOptions,
    *,
    as_given: Valuations | None = None,
) -> tuple[Selection, Problem]:
    """`as_given` has the rows before they were sorted, since a pattern of choices lies in that."""
    model = get_model(options.model).given(options)
    selection = select_rows(instrument, valuations, model, options, as_given=as_given)
    if not len(selection.rows):
        gone = "; ".join(f"{count:,} {reason}" for reason, count in selection.left_out.items())
        wanted = f"valuations by {' or '.join(sorted(model.methods))}"
        raise NotIdentified([f"{wanted} (rows left out: {gone})" if gone else wanted])
    problem = model.prepare(instrument, selection.rows, options)
    return confine(selection, problem.respondents), problem


def trial_fit(
    instrument: Instrument, valuations: Valuations, options: FitOptions
) -> tuple[Problem, Estimate] | None:
    """The fit that these options would give, or None if they would give none that converges."""
    try:
        problem = prepare(instrument, valuations, options)[1]
        estimate = problem.estimate()
    except InputError:
        return None
    return (problem, estimate) if estimate.converged else None


def obstacles(
    instrument: Instrument, valuations: Valuations, options: FitOptions
) -> tuple[Notice, ...]:
    """What these data lack for a fit with these options, with any options that make up for it."""
    get_model(options.model)  # An unknown model is an error, and no fault of the data.
    try:
        prepare(instrument, valuations, options)
    except NotIdentified as lack:
        return lack.needs
    except InputError as problem:
        return problem.notices
    return ()


def lacking(instrument: Instrument, valuations: Valuations, options: FitOptions) -> list[str]:
    """The texts of the `obstacles`."""
    return [notice.text for notice in obstacles(instrument, valuations, options)]


def supported_models(instrument: Instrument, valuations: Valuations) -> dict[str, list[str]]:
    """For every model, what these data lack for it. An empty list means that it can be fitted."""
    return {name: lacking(instrument, valuations, FitOptions(model=name)) for name in MODELS}
