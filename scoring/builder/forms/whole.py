"""The protocol as a whole: its settings, and its file."""

from collections.abc import Iterator
from typing import Any, get_args

from elicitation.methods.base.emphasis import Emphasis, emphasis_in_words
from elicitation.methods.bounds import BOUND_LABELS
from elicitation.notices import InputError, warning
from elicitation.protocols import Protocol
from elicitation.protocols.editing import revise
from elicitation.uploads import KeptFileField
from scoring.builder.forms import base
from scoring.builder.forms.base import Fieldset, Lines, Paragraphs, ProtocolForm, line, one_of
from scoring.builder.forms.readers import ProtocolReader
from scoring.builder.forms.texts import LanguageField
from scoring.estimators import MODELS, options_of
from scoring.results.words import model_label


class SettingsForm(ProtocolForm):
    change = "Changed the settings"

    modes = base.some_of("Respondents take part", base.MODE_CHOICES)
    groups = Lines("Groups", "One a line, such as patients and public. Blank for none.")
    blocks = Lines("Blocks", "One a line. Each respondent gets one. A design fills these in.")
    language = LanguageField(label="Main language", help_text="The one that your texts are in.")
    emphasis = one_of(
        "Emphasis on cards",
        [(name, emphasis_in_words(name)) for name in get_args(Emphasis)],
        "Emphasis can change answers, so the report says which was used.",
    )
    model = one_of(
        "Default model",
        [("", "Decide later"), *((name, model_label(name)) for name in MODELS)],
        "Refit uses it, and the design is checked against it. Any other model can still be fitted.",
        required=False,
    )
    bound = one_of(
        "Values worse than dead", BOUND_LABELS.items(), "The raw values are always kept too."
    )
    name = line("Short name", required=True, max_length=200)
    title = line("Title")
    summary = Paragraphs("Summary", rows=2)
    notes = Paragraphs("Notes", "Sources, and what was assumed.")

    def prepare(self) -> None:
        self.initial = dict(self.protocol) | {"model": self.protocol.fit.get("model", "")}

    def layout(self) -> Iterator[Fieldset]:
        yield Fieldset("Respondents", ("modes", "language", "groups", "blocks"))
        yield Fieldset("Screens", ("emphasis",))
        yield Fieldset("Analysis", ("model", "bound"))
        yield Fieldset("About the protocol", ("name", "title", "summary", "notes"))

    def revise(self, given: dict[str, Any]) -> Protocol:
        fields, fit = dict(given), self.protocol.fit
        if fields["language"] in self.protocol.languages[1:]:
            raise InputError(
                "That language is a translation here. Make it the main language under Languages."
            )
        if (model := fields.pop("model")) != fit.get("model", ""):
            usable = options_of(MODELS[model]) if model else frozenset()
            if dropped := sorted(fit.keys() - usable - {"model"}):
                text = f"These options of the old model were dropped: {', '.join(dropped)}."
                self.notices.append(warning("options-dropped", text))
            fit = {name: fit[name] for name in fit if name in usable}
            fit = {"model": model, **fit} if model else {}
        return revise(self.protocol, fit=fit, **fields)


class ProtocolFileForm(ProtocolForm):
    change = "Uploaded a protocol file"
    button = "Replace the protocol"

    file = KeptFileField(label="Protocol file", help_text="It replaces the whole protocol.")

    def revise(self, given: dict[str, Any]) -> Protocol:
        return self.read(given["file"], ProtocolReader())
