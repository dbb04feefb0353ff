"""Whether a protocol's tasks determine its model, asked of the model itself."""

from collections.abc import Iterator

from pydantic import ValidationError

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError, Notice, Page, Place, explain
from elicitation.protocols import Protocol, Task, draw_plan
from elicitation.protocols import sections as kinds
from elicitation.protocols.length import arms
from elicitation.quality.limits import Limits
from elicitation.valuations import Valuation, Valuations
from scoring.builder.design.states import severity
from scoring.estimators import FitOptions, check_options, count_valuations, get_model
from scoring.fitting.pipeline import lacking

# These choose among respondents or repeat the fit, and so have no bearing on the design.
_ABOUT_THE_SAMPLE = {"exclude", "population", "by", "bootstrap", "seed"}


def check_analysis(protocol: Protocol, source: str) -> None:
    """Check `fit` and `limits`, which a protocol holds without knowing what they mean."""
    try:
        Limits.model_validate(protocol.limits)
    except ValidationError as error:
        raise explain(error, f"{source}: limits") from None
    try:
        if protocol.fit:
            check_options(FitOptions.model_validate(protocol.fit))
    except ValidationError as error:
        raise explain(error, f"{source}: fit") from None
    except InputError as error:
        place = f"{source}: fit"
        raise error.restate(lambda notice: _in_protocol(notice, place)) from None


def _in_protocol(notice: Notice, source: str) -> Notice:
    """A protocol names an option by its key, and no flag or field can cure it."""
    key = notice.place.option
    return notice.without_cures().at(Place(f"{source} > {key}" if key else source))


def planned_valuations(protocol: Protocol) -> Valuations:
    """Every task that anyone can be given, with made-up values: one respondent an arm."""
    whole = protocol.changed(sections=list(map(_with_every_task, protocol.sections)))
    return Valuations.from_rows(
        row
        for number, arm in enumerate(arms(whole))
        for task in draw_plan(whole, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
        if not task.repeat
        for row in _rows(whole.instrument, whole.by_name[task.section], task, str(number))
    )


def _with_every_task(section: kinds.Section) -> kinds.Section:
    if not isinstance(section, kinds.StateSection):
        return section
    pooled = {"tasks": tuple(section.entries()), "by_block": {}} if section.own_blocks else {}
    return section.model_copy(update={"draw": None, **pooled})


def missing_from_design(protocol: Protocol, planned: Valuations) -> list[str]:
    """What the protocol's model would still lack after all the planned valuations."""
    try:
        check_analysis(protocol, "Protocol")
    except InputError as error:
        return Page().word_all(error.notices).splitlines()
    fields = {name: value for name, value in protocol.fit.items() if name not in _ABOUT_THE_SAMPLE}
    options = FitOptions.model_validate(fields)
    missing = lacking(protocol.instrument, planned, options)
    # The model would fit without it, uncorrected; but no study should set out to do that.
    corrects = get_model(options.model).needs == "needed-states"
    corrects = corrects and options.worst is None and DEAD in planned.lower
    if corrects and not missing and not count_valuations(protocol.instrument, planned)[-1].ready:
        return [f"a valuation of {protocol.instrument.worst} (the all-worst state) against dead"]
    return missing


def _rows(
    instrument: Instrument, section: kinds.Section, task: Task, who: str
) -> Iterator[Valuation]:
    def loss(state: str) -> float:
        levels = instrument.levels(state)
        return 0.8 * severity(instrument, levels) if levels else 0.9 if state == DEAD else 1.0

    def value(state: str) -> float:
        return 0.05 + 0.9 * max(1 - loss(state) / max(loss(task.lower), 0.01), 0)

    if not section.is_practice:
        for row in section.planned_results(task, instrument, value):
            cells = row.method, row.state, row.raw, row.upper, row.lower, row.other
            yield Valuation(who, *cells, extras=row.extras or {})
