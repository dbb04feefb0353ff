"""The options that a built-in protocol fits its instrument with, and what leaving them out does."""

from functools import cache
from typing import Any

import numpy as np

from elicitation.instruments import Instrument
from elicitation.instruments.files import builtin_instruments, load_instrument
from elicitation.notices import Cure, InputError, Notice, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, check_options, get_model, options_of
from scoring.estimators.options import OPTIONS
from scoring.estimators.problem import Estimate
from scoring.fitting.preparation import trial_fit
from scoring.valuesets.formulas import Floats
from scoring.valuesets.valueset import ValueSet

PROTOCOL_OPTIONS = "protocol-options"
# A smaller difference does not show in three decimals.
_NOTICEABLE = 0.0005

Shape = tuple[tuple[int, ...], ...] | frozenset[str]


def _shape(instrument: Instrument) -> Shape:
    """Each dimension's numbers of levels, which survive renaming and translation."""
    if not instrument.items:
        return frozenset(instrument.vignettes)
    items = instrument.items
    return tuple(tuple(items[at].worst for at in each) for each in instrument.dimensions.values())


@cache
def _names_by_shape() -> dict[Shape, str]:
    """Where two have the same shape, that with trade-offs is the one to compare a fit with."""
    names = (name for name in builtin_instruments() if name != "choices-with-duration")
    return {_shape(load_instrument(name)): name for name in names}


def builtin_fit(instrument: Instrument) -> tuple[str, dict[str, Any]]:
    """The built-in protocol whose instrument has this structure, with its model and options.

    These are the options of the model itself and the bound, in this instrument's own names.
    """
    if (name := _names_by_shape().get(_shape(instrument))) is None:
        return "", {}
    # Protocols take a while to load, and other fits of files do without them.
    from elicitation.protocols import builtin_protocol

    protocol = builtin_protocol(name)
    theirs = FitOptions.model_validate(protocol.fit)
    fields = {n: getattr(theirs, n) for n in theirs.chosen() if OPTIONS[n].part == "model"}
    renamed = dict(zip(protocol.instrument.dimensions, instrument.dimensions, strict=True))
    for option, value in fields.items():
        if OPTIONS[option].menu == "dimensions":
            fields[option] = tuple(renamed[dimension] for dimension in value)
    if protocol.bound != "none":
        fields["bound"] = protocol.bound
    return name, {"model": theirs.model, **fields}


def omitted_options(
    fields: dict[str, Any], valuations: Valuations, options: FitOptions
) -> dict[str, Any]:
    """Those of a protocol's `fields` that this fit leaves out, though it could take them."""
    open_to = options_of(get_model(options.model)).difference(options.chosen())
    omitted = {name: value for name, value in fields.items() if name in open_to}
    # Values that all lie at or above -1 may have been bounded already.
    if "bound" in omitted and not (valuations.value[valuations.method != "rating"] < -1).any():
        del omitted["bound"]
    if "method" in omitted:
        used = set(valuations.method.tolist()) & set(OPTIONS["method"].choices)
        if not used > {omitted["method"]}:
            del omitted["method"]
    if not omitted:
        return {}
    try:
        check_options(options.model_copy(update=omitted))
    except InputError:  # The user chose something that rules them out.
        return {}
    return omitted


def protocol_notices(
    instrument: Instrument, valuations: Valuations, options: FitOptions, estimate: Estimate
) -> list[Notice]:
    """A warning if the protocol's own model lacks its options, and they would change a score.

    Another model was chosen on purpose, and gets a remark.
    """
    name, fields = builtin_fit(instrument)
    if not (omitted := omitted_options(fields, valuations, options)):
        return []
    cures = [
        Cure(option, value or True, "Also" if number else "To follow the protocol")
        for number, (option, value) in enumerate(omitted.items())
    ]
    opening = f"This instrument has the structure of the built-in {name}, whose protocol"
    if fields["model"] != options.model:
        text = f"{opening} fits the model {fields['model']}, with options that this fit leaves out."
        return [remark(PROTOCOL_OPTIONS, text, *cures)]
    if not (trial := trial_fit(instrument, valuations, options.model_copy(update=omitted))):
        return []
    states = sorted({*valuations.state.tolist(), *map(instrument.corner, instrument.dimensions)})
    ours, theirs = (_scores(instrument, each, states) for each in (estimate, trial[1]))
    gaps = np.nan_to_num(np.abs(ours - theirs))
    if gaps[at := int(gaps.argmax())] < _NOTICEABLE:
        return []
    text = (
        f"{opening} fits this model with options that this fit leaves out. They change the "
        f"scores: {states[at]} gets {ours[at]:z.3f} here, and {theirs[at]:z.3f} with them."
    )
    return [warning(PROTOCOL_OPTIONS, text, *cures)]


def _scores(instrument: Instrument, estimate: Estimate, states: list[str]) -> Floats:
    value_set = ValueSet(
        name="", instrument=instrument, formula=estimate.formula, scale=estimate.scale
    )
    return value_set.utilities(states)
