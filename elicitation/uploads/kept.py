"""The reading step between a form and its saving.

A browser forgets a chosen file once the page is left, so the file is kept on the server. What was
typed into the form is carried through the step in a hidden field, and the form is then bound to
both as if it had just been sent.

The site's own pages ask for the step. A program that posts a file without asking for it is stopped
only by a reading that cannot be used, and finds any warnings among the next page's messages.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, cast
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect, QueryDict
from django.shortcuts import redirect, render
from django.utils.html import format_html

from elicitation.actions.uploads import discard_upload, keep_upload, kept_upload
from elicitation.models import Upload, User
from elicitation.notices import InputError, Notice
from elicitation.uploads.reader import Reader, T, Understood
from elicitation.uploads.step import ReadingStep
from elicitation.views.telling import tell

View = Callable[..., HttpResponseBase]

_KEPT = "kept-"
#: The hidden field with which a page asks for the step.
SHOW_READING = "show_reading"
_NOT_CHOICES = ("csrfmiddlewaretoken", "carried", "file_field")


class KeptFile(SimpleUploadedFile):
    """The file of a form's field, with the choices that were last made about reading it."""

    def __init__(self, field: str, upload: Upload, choices: QueryDict, *, shown: bool) -> None:
        super().__init__(upload.name, bytes(upload.content))
        self.field, self.upload, self.choices, self.shown = field, upload, choices, shown
        self.unseen: list[Notice] = []

    def token(self) -> str:
        """What a page sends back in place of the file."""
        return f"{self.upload.pk}?{self.choices.urlencode()}"


class _KeptBoundField(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        if isinstance(kept := self.data, KeptFile):
            self.help_text = format_html(
                '<label><input type="checkbox" name="{}" value="{}" checked> '
                "Use {}, which you have uploaded, unless another file is chosen.</label>",
                _KEPT + self.html_name,
                kept.token(),
                kept.name,
            )
        self.help_text = format_html(
            '{}<input type="hidden" name="{}" value="1">', self.help_text, SHOW_READING
        )

    def build_widget_attrs(self, attrs: Any, widget: forms.Widget | None = None) -> Any:
        built = super().build_widget_attrs(attrs, widget)
        return built | {"required": False} if isinstance(self.data, KeptFile) else built


class KeptFileField(forms.FileField):
    """A file that need not be chosen again when its form comes back with an error."""

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        return _KeptBoundField(form, self, field_name)


class _NotAccepted(Exception):
    def __init__(self, file: KeptFile, step: ReadingStep[Any]) -> None:
        self.file, self.step = file, step


def read_upload(file: KeptFile, reader: Reader[T]) -> Understood[T]:
    """The file as the user has accepted it. Until then, `reads_uploads` shows the step instead."""
    step = ReadingStep(file.upload, reader, file.choices)
    if step.understood and step.ready and not file.shown:
        file.unseen = step.problems
        return step.understood
    if (understood := step.accepted()) is None:
        raise _NotAccepted(file, step)
    return understood


def reads_uploads(view: View) -> View:
    """For a view whose form calls `read_upload`. Put it below the check of who is signed in."""

    @wraps(view)
    def with_step(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method != "POST":
            return view(request, *args, **kwargs)
        owner, cancelled = cast(User, request.user), "cancel" in request.POST
        try:
            files = _restore(request, owner)
        except InputError as error:
            messages.error(request, str(error))
            return redirect(request.get_full_path())
        try:
            response = (
                redirect(request.get_full_path()) if cancelled else view(request, *args, **kwargs)
            )
        except _NotAccepted as pending:
            carried = request.POST.copy()
            carried[SHOW_READING] = "1"
            for file in files:
                carried[_KEPT + file.field] = file.token()
            context = {"carried": carried.urlencode(), "file_field": pending.file.field}
            return render(request, "uploads/step.html", context | {"step": pending.step})
        if isinstance(response, HttpResponseRedirect):
            for file in files:
                tell(request, file.unseen)
                discard_upload(owner=owner, upload_id=file.upload.pk)
        return response

    return with_step


def _restore(request: HttpRequest, owner: User) -> list[KeptFile]:
    """Give the request the form's own fields and files, wherever they have come from."""
    sent = request.POST
    data = QueryDict(sent["carried"], mutable=True) if "carried" in sent else sent.copy()
    data.pop("csrfmiddlewaretoken", None)
    files, shown = {}, SHOW_READING in data
    for key in [key for key in data if key.startswith(_KEPT)]:
        field, (number, _, query) = key.removeprefix(_KEPT), data.pop(key)[-1].partition("?")
        choices = QueryDict(query, mutable=True)
        if sent.get("file_field") == field:
            choices = sent.copy()
            for name in _NOT_CHOICES:
                choices.pop(name, None)
        with suppress(ValueError):
            files[field] = (UUID(number), choices)
    kept = {
        field: KeptFile(field, kept_upload(owner, upload_id), choices, shown=shown)
        for field, (upload_id, choices) in files.items()
        if field not in request.FILES
    }
    for field in request.FILES:
        new = request.FILES.getlist(field)[-1]
        upload = keep_upload(owner=owner, name=new.name or "", content=new.read())
        kept[field] = KeptFile(field, upload, QueryDict(), shown=shown)
    request.POST = data  # type: ignore[assignment]
    for field, file in kept.items():
        request.FILES[field] = file
    return list(kept.values())
