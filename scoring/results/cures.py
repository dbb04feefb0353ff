"""A fit's notices as its pages show them: in the form's words, with links that apply the cures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from elicitation.instruments import Instrument
from elicitation.notices import Control, Cure, Notice, Page, Severity
from elicitation.notices.front_ends import value_text
from scoring.estimators import MODELS
from scoring.estimators.option_checks import offered_for
from scoring.estimators.options import OPTIONS
from scoring.fitting.builtin_options import PROTOCOL_OPTIONS
from scoring.results.names import in_words

#: The key of the form's address that names an option to leave out.
WITHOUT = "without"


@dataclass(frozen=True)
class Link:
    """`query` is added to the address of the fit form, which then opens with the cure applied."""

    label: str
    query: str


@dataclass(frozen=True)
class Worded:
    code: str
    severity: Severity
    text: str
    links: tuple[Link, ...]


def word_notices(notices: Iterable[Notice], model: str | None = None) -> list[Worded]:
    """With the cures that this model's form offers, or with no model those that any form does."""
    offered = {"model", *(offered_for(MODELS[model]) if model in MODELS else OPTIONS)}
    worded = []
    for notice in notices:
        cures = [cure for cure in notice.cures if cure.option in offered]
        links = [Link(_link_label(cure), _query([cure])) for cure in cures]
        # A protocol's options go together, while other cures are alternatives.
        if notice.code == PROTOCOL_OPTIONS and len(cures) > 1:
            links = [Link("Use the protocol's options", _query(cures))]
        text = _page(notice, cures).word(replace(notice, cures=tuple(cures)))
        if not notice.place.file:  # A file's name keeps its case.
            text = text[:1].upper() + text[1:]
        worded.append(Worded(notice.code, notice.severity, text, tuple(links)))
    return worded


def in_plain_words(notices: Iterable[Worded], instrument: Instrument) -> list[Worded]:
    return [replace(each, text=in_words(each.text, instrument)) for each in notices]


def _page(notice: Notice, cures: Sequence[Cure]) -> Page:
    controls = {cure.option: _control(cure) for cure in cures}
    if (blamed := notice.place.option) in OPTIONS:
        controls.setdefault(blamed, Control(OPTIONS[blamed].term))
    return Page(controls)


def _control(cure: Cure) -> Control:
    if cure.option == "model":
        return Control("Model", {name: model.label for name, model in MODELS.items()})
    option = OPTIONS[cure.option]
    if isinstance(cure.value, tuple):
        return Control(option.term, {name: option.short_label(name) for name in cure.value})
    choices = {**option.choices, "": option.unset} if option.unset else option.choices
    return Control(option.term, choices, option.kind in ("switch", "optional-names"))


def _link_label(cure: Cure) -> str:
    if cure.option == "model":
        model = MODELS.get(str(cure.value))
        return f"Try the model “{model.label}”" if model else "Choose another model"
    term = OPTIONS[cure.option].term
    if cure.remove:
        return f"Try without “{term}”"
    if cure.value is None:
        return f"Set “{term}”"
    values = cure.value if isinstance(cure.value, tuple) else [value_text(cure.value)]
    words = ", ".join(map(OPTIONS[cure.option].short_label, values))
    return f"Try with “{term}”" + f": {words}" * (cure.value is not True)


def _query(cures: Iterable[Cure]) -> str:
    pairs = []
    for cure in cures:
        if cure.remove:
            pairs.append((WITHOUT, cure.option))
        elif cure.value is not None:
            pairs.append((cure.option, "" if cure.value is True else value_text(cure.value)))
    return urlencode(pairs)
