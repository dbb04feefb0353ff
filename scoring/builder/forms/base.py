"""What the builder's forms share: each turns a protocol into a revised one."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from django import forms
from django.utils.html import format_html
from pydantic import ValidationError

from elicitation.forms.notices import page_of
from elicitation.notices import InputError, Notice
from elicitation.protocols import Protocol
from elicitation.protocols.labels import with_section_labels
from elicitation.uploads.kept import KeptFile, read_upload
from elicitation.uploads.reader import Reader, T

MODE_CHOICES = (("led", "With an interviewer"), ("self", "Alone, through a link"))


class Fieldset(NamedTuple):
    """A `folded` one starts closed, unless it has an error. Its `hint` shows meanwhile."""

    legend: str
    names: Iterable[str]
    folded: bool = False
    hint: str = ""


class GroupedForm(forms.Form):
    use_required_attribute = False

    def layout(self) -> Iterable[Fieldset]:
        return [Fieldset("", self.fields)]

    def fieldsets(self) -> Iterator[dict[str, Any]]:
        for part in self.layout():
            if fields := [self[name] for name in part.names if name in self.fields]:
                faulty = any(field.errors for field in fields)
                yield part._asdict() | {"fields": fields, "open": faulty}

    def worded(self, message: str) -> str:
        """An error message, with any internal names that the form knows put into words."""
        return message

    @contextmanager
    def blaming(self, field: str | None = None) -> Iterator[None]:
        """Show bad input beside this field, or beside the one that a schema error names."""
        try:
            yield
        except InputError as error:
            lines = self.worded(page_of(self).word_all(error.notices)).splitlines()
            self.add_error(field, forms.ValidationError(lines))
        except ValidationError as error:
            for problem in error.errors():
                named = next((str(part) for part in problem["loc"] if part in self.fields), field)
                text = self.worded(problem["msg"].removeprefix("Value error, "))
                self.add_error(named, f"{text[0].upper()}{text[1:]}.")


class ProtocolForm(GroupedForm):
    """Once valid, it has the `revised` protocol, and `notices` that the researcher should read."""

    change: str
    button = "Save"
    based_on = ""
    #: How saving again would change a colleague's edit, with the words marked.
    clashes: Sequence[object] = ()

    def __init__(self, protocol: Protocol, *given: Any, **options: Any) -> None:
        super().__init__(*given, **options)
        self.protocol = self.revised = protocol
        self.notices: list[Notice] = []
        self.prepare()

    def worded(self, message: str) -> str:
        return with_section_labels(message, self.protocol)

    def prepare(self) -> None:
        """Add the fields and initial values that depend on the protocol."""

    def revise(self, given: dict[str, Any]) -> Protocol:
        raise NotImplementedError

    def clean(self) -> None:
        if not self.errors:
            with self.blaming():
                self.revised = self.revise(self.cleaned_data)

    def read(self, file: KeptFile, reader: Reader[T]) -> T:
        """What an upload holds, once the researcher has accepted how it was read."""
        return read_upload(file, reader).value


class Paragraphs(forms.CharField):
    def __init__(self, label: str, help_text: str = "", *, rows: int = 3, **more: Any) -> None:
        widget = forms.Textarea({"rows": rows, "dir": "auto"})
        super().__init__(label=label, help_text=help_text, widget=widget, required=False, **more)

    def to_python(self, value: Any) -> Any:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class Lines(Paragraphs):
    """A list, typed one entry a line."""

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list | tuple) else value

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).split("\n") if line.strip()]


def line(label: str, help_text: str = "", **more: Any) -> forms.CharField:
    more.setdefault("required", False)
    widget = forms.TextInput({"dir": "auto"})
    return forms.CharField(label=label, help_text=help_text, widget=widget, **more)


def key(label: str, help_text: str) -> forms.RegexField:
    cure = "Start with a letter, and use up to 40 plain letters, digits, - and _."
    return forms.RegexField(
        r"^[A-Za-z][A-Za-z0-9_-]{0,39}$",
        label=label,
        help_text=help_text,
        strip=True,
        error_messages={"invalid": cure},
    )


def switch(label: str, help_text: str = "") -> forms.BooleanField:
    return forms.BooleanField(label=label, help_text=help_text, required=False)


def number(label: str, help_text: str = "", *, least: int = 1, **more: Any) -> forms.IntegerField:
    more = {"required": False, "max_value": 2000} | more
    return forms.IntegerField(label=label, help_text=help_text, min_value=least, **more)


def one_of(label: str, choices: Iterable[Any], help_text: str = "", **more: Any) -> forms.Field:
    return forms.TypedChoiceField(label=label, choices=list(choices), help_text=help_text, **more)


def explained(label: str, choices: Iterable[tuple[str, str, str]]) -> forms.Field:
    """Radio buttons, each with its value, its name and a sentence."""
    shown = [
        (value, format_html("<strong>{}</strong><span>{}</span>", name, about))
        for value, name, about in choices
    ]
    return one_of(label, shown, widget=forms.RadioSelect)


def some_of(label: str, choices: Iterable[Any], help_text: str = "", **more: Any) -> forms.Field:
    return forms.MultipleChoiceField(
        label=label,
        choices=list(choices),
        help_text=help_text,
        widget=forms.CheckboxSelectMultiple,
        **more,
    )


def as_choices(names: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]
