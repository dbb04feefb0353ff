"""Adding a picture or an information sheet."""

from typing import Any

from django import forms

from elicitation.attachments import MAX_UPLOAD_BYTES, Attachment, read_upload
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.content import formatted_texts, versions_of
from elicitation.protocols.labels import section_labels
from elicitation.protocols.placing import add_file, place_file
from scoring.builder.forms import base


class AttachmentForm(base.ProtocolForm):
    button = "Add it"
    # A browser forgets the chosen file when a form comes back, so it checks for blanks itself.
    use_required_attribute = True

    file = forms.FileField(
        label="Picture or PDF",
        help_text="A picture can be PNG, JPEG, GIF or WebP. Save an information sheet as PDF.",
        widget=forms.FileInput({"accept": ".png,.jpg,.jpeg,.gif,.webp,.pdf"}),
    )
    words = base.line(
        "Alternative text, or the words of the link",
        "For a picture, say what it shows, for people who cannot see it. For a PDF, write "
        "something like “Download the information sheet”.",
        required=True,
        max_length=500,
    )

    def prepare(self) -> None:
        protocol = self.protocol
        places = [
            (f"{language} {key}", place_label(protocol, key, language))
            for key, _, _ in formatted_texts(protocol)
            for language in versions_of(protocol, key)
        ]
        about = "To move it, edit that text afterwards."
        self.fields["place"] = base.one_of("Show it at the end of", places, about)

    def clean_file(self) -> Attachment | None:
        given = self.cleaned_data["file"]
        with self.blaming("file"):
            return read_upload(given.name, given.read(MAX_UPLOAD_BYTES + 1))
        return None

    def revise(self, given: dict[str, Any]) -> Protocol:
        if not self.protocol.formatted_text:
            raise InputError("Turn on formatted text first.")
        language, _, key = given["place"].partition(" ")
        protocol, file = add_file(self.protocol, given["file"])
        self.change = f"Added {file.name}"
        return place_file(protocol, file, given["words"], key, language)


def place_label(protocol: Protocol, key: str, language: str) -> str:
    """As in "Consent: Before we begin (français)". `key` is that of a formatted text."""
    table, _, name = key.partition(":")
    section = name.removesuffix(":text")
    place = section_labels(protocol)[section] if table == "section" else f"Vignette: {name}"
    return place + f" ({protocol.wording(language).name})" * (len(protocol.languages) > 1)
