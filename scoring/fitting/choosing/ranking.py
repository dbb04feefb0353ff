"""The comparison itself: fit the candidates, and rank them.

A candidate that converged, gives utilities and keeps every level in order goes before one that does
not. Next comes the error on the states that were left out in turn, over the same states for all.
Where no state can be left out, the model that the study was designed for goes first. BIC then
decides, but only between likelihoods of the same data.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, Page, Place, error, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators import MODELS, FitOptions, options_of
from scoring.estimators.option_checks import carried_over, check_options
from scoring.estimators.problem import NotIdentified
from scoring.estimators.regression.design import severe_levels
from scoring.fitting.choosing.agreement import choices_given_and_needed, find_agreement
from scoring.fitting.choosing.candidates import SHARED_OPTIONS, first_round, second_round
from scoring.fitting.choosing.result import MIN_AGREEMENT, Agreement, Candidate, Comparison
from scoring.fitting.choosing.trials import Trial, try_candidate
from scoring.fitting.parallel import in_parallel
from scoring.fitting.preparation import prepare
from scoring.fitting.sample_notices import sample_notices
from scoring.fitting.selection import in_order
from scoring.fitting.uncertainty import Progress

_STEADY_STATES = 10
# Errors that agree to this many places are a tie, which goes to the fewer parameters.
_PLACES = 6
_SAME_MEAN = 0.01
_MUCH_BETTER = 0.01
_SCALES = ("life-death", "best-worst", "latent")


def compare(
    instrument: Instrument,
    valuations: Valuations,
    given: FitOptions,
    *,
    also: Iterable[FitOptions] = (),
    progress: Progress | None = None,
    weight_columns: Sequence[str] = (),
) -> Comparison:
    """Raises `InputError` if no model can be fitted. Whatever `progress` raises ends the work.

    Of `given`, only the `SHARED_OPTIONS` count, and each goes to the models that take it. `also`
    are further candidates, such as a protocol's own.
    """
    report = progress or (lambda stage, done, total: None)
    report("Finding the candidates", 0, 1)
    for name in MODELS:
        check_options(carried_over(given, name, SHARED_OPTIONS))
    if given.most and instrument.items:
        severe_levels(instrument, given.most)
    as_given, valuations = valuations, in_order(valuations, given)[0]
    agreement = find_agreement(instrument, valuations, given)
    against_choices = _against_hybrid(instrument, valuations, agreement)
    trials: list[Trial] = []
    lacking: dict[str, tuple[Notice, ...]] = {}

    def run(stage: str, candidates: Sequence[FitOptions]) -> None:
        tried = [trial.candidate.options for trial in trials]
        new = [one for at, one in enumerate(candidates) if one not in (*tried, *candidates[:at])]
        attempt = partial(try_candidate, instrument, valuations, as_given)
        report(stage, 0, max(len(new), 1))
        for done, found in enumerate(in_parallel(attempt, new, len(new)), start=1):
            if isinstance(found, list):
                known = [trial.candidate.options for trial in trials]
                trials.extend(trial for trial in found if trial.candidate.options not in known)
            else:
                lacking.setdefault(new[done - 1].model, found)
            report(stage, done, len(new))

    with_choices = "choice" in valuations.method and not against_choices
    first = first_round(instrument, valuations, given, with_choices=with_choices)
    run("Round 1 of 2, the models and their terms", [*also, *first])
    if not trials:
        raise _nothing_fits(lacking)
    so_far = [one.options for one in _rank(trials)[0]]
    run("Round 2 of 2, the spread of the errors", second_round(so_far))

    ranked, states = _rank(trials)
    fitted = {one.options.model for one in ranked}
    recommended = ranked[0].options
    selection = prepare(instrument, valuations, recommended, as_given=as_given)[0]
    shared = tuple(name for name in given.chosen() if name in SHARED_OPTIONS)
    return Comparison(
        candidates=tuple(ranked),
        left_out_states=len(states),
        shared=shared,
        unsupported={m: Page().word(lack[0]) for m, lack in lacking.items() if m not in fitted},
        agreement=agreement,
        about_rows=(
            *selection.notices,
            *sample_notices(instrument, valuations, selection, recommended, weight_columns),
        ),
        about_ranking=(
            *against_choices,
            *_unused_options(shared, ranked, lacking),
            *_about_states(trials, states),
            *_passed_over(ranked),
        ),
    )


def _against_hybrid(
    instrument: Instrument, valuations: Valuations, agreement: Agreement | None
) -> list[Notice]:
    """The reason, if there is one, not to put the choices on the scale of the values."""
    given, needed = choices_given_and_needed(instrument, valuations)
    if not given or (valuations.method == "choice").all():
        return []
    if given < needed:
        text = f"No candidate uses the {given:,} choices. A hybrid is offered from {needed:,} on."
        return [remark("too-few-choices", text)]
    if agreement and not agreement.agrees:
        text = (
            f"No candidate uses the choices, because they disagree with the trade-offs: the two "
            f"give the valued states losses that correlate at {agreement.correlation:.2f}, and a "
            f"hybrid is offered from {MIN_AGREEMENT:g} on. Check how the choices are coded."
        )
        return [warning("choices-disagree", text)]
    return []


def _nothing_fits(lacking: dict[str, tuple[Notice, ...]]) -> InputError:
    """A fault in an option is the same for every model, and is given as it is."""
    if not lacking:
        return NotIdentified(["valuations of the instrument's states"])
    for notices in lacking.values():
        if notices[0].place.option:
            return InputError(*notices)
    return NotIdentified(
        error(notices[0].code, f"for {name}, {notices[0].text}")
        for name, notices in lacking.items()
    )


def _common_states(trials: Sequence[Trial]) -> list[str]:
    """The states that the candidates can all leave out.

    Every model has a say, but not a variant of one that would lose more than half of the states.
    If the multiplicative model is built from every valued state, then none is left to test it.
    """
    built = [trial for trial in trials if trial.candidate.options.model == "multiplicative"]
    if built and not any(trial.left_out for trial in built):
        return []
    common: set[str] = set()
    models: set[str] = set()
    for trial in sorted(trials, key=lambda trial: -len(trial.left_out)):
        model = trial.candidate.options.model
        kept = common.intersection(trial.left_out) if common else set(trial.left_out)
        if kept and (model not in models or 2 * len(kept) >= len(common)):
            common = kept
        models.add(model)
    return sorted(common)


def _rank(trials: Sequence[Trial]) -> tuple[list[Candidate], list[str]]:
    """The candidates in their order, and the states that their left-out errors are over."""
    states = _common_states(trials)
    # BIC orders only the likelihoods of one set of data, so the sets keep the order they came in.
    data = list(dict.fromkeys(trial.candidate.likelihood_of for trial in trials))
    errors = [
        np.array([trial.left_out.get(s, np.nan) for s in states] or [np.nan]) for trial in trials
    ]

    def key(place: int) -> tuple[float, ...]:
        one, mean = trials[place].candidate, float(errors[place].mean())
        standing, disorder = (not one.converged, _SCALES.index(one.scale)), one.inconsistencies > 0
        if math.isfinite(mean):
            return (*standing, disorder, 0, round(mean, _PLACES), one.parameters)
        by_bic = (disorder, one.bic) if one.bic is not None else ()
        return (*standing, disorder and bool(states), 1, data.index(one.likelihood_of), *by_bic)

    order = sorted(range(len(trials)), key=key)
    ranked = []
    for place in order:
        mean, gaps = float(errors[place].mean()), errors[place] - errors[order[0]]
        close = len(states) > 1 and gaps.mean() <= gaps.std(ddof=1) / math.sqrt(len(states))
        changes = {"left_out_mae": mean if math.isfinite(mean) else None, "close": bool(close)}
        ranked.append(trials[place].candidate.model_copy(update=changes))
    return ranked, states


def _unused_options(
    shared: Iterable[str], ranked: Sequence[Candidate], lacking: dict[str, tuple[Notice, ...]]
) -> list[Notice]:
    """An option that no candidate could use is a fault in it, or else has had no effect."""
    used = {name for one in ranked for name in one.options.chosen()}
    found = []
    for name in shared:
        if name not in used:
            takers = [model for model in lacking if name in options_of(MODELS[model])]
            why = f" ({takers[0]}: {lacking[takers[0]][0].text})" if takers else ""
            text = f"no candidate that could be fitted uses this option{why}"
            cure, place = Cure(name, remove=True), Place(option=name)
            found.append(warning("option-without-effect", text, cure, place=place))
    return found


def _passed_over(ranked: Sequence[Candidate]) -> Iterator[Notice]:
    """Logical order goes first, and the user must know if that came at a high price."""
    first = ranked[0]
    errors = {
        rank: one.left_out_mae
        for rank, one in enumerate(ranked, start=1)
        if one.left_out_mae is not None and one.converged and one.scale == first.scale
    }
    if (
        1 in errors
        and errors[best := min(errors, key=errors.__getitem__)] < errors[1] - _MUCH_BETTER
    ):
        text = (
            f"Candidate {best} ({MODELS[ranked[best - 1].options.model].label}) predicts much "
            f"better than the first, with a left-out error of {errors[best]:.3f} against "
            f"{errors[1]:.3f}. It ranks lower only because it is inconsistent. See whether that "
            "is slight before you choose."
        )
        yield warning("better-but-inconsistent", text)


def _about_states(trials: Sequence[Trial], states: list[str]) -> Iterator[Notice]:
    if len(trials) > 1 and 0 < len(states) < _STEADY_STATES:
        text = (
            f"The ranking rests on few left-out states ({len(states)}), so chance plays a large "
            "part in it. To test a model, value more states with several problems."
        )
        yield warning("few-states-left-out", text)
    means = [[t.observed[s] for s in states] for t in trials if t.observed.keys() >= set(states)]
    if states and np.ptp(means, axis=0).max() > _SAME_MEAN:
        text = (
            "The candidates make different means of the same states' valuations, as happens when "
            "they use other methods or anchors. Each one's errors are against its own means."
        )
        yield remark("means-differ", text)
