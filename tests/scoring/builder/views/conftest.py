import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from elicitation.models import Stage, Study
from tests.cast import make_study, signed_in


def shown_values(form):
    """What a browser would send back if nothing were touched."""
    rows = getattr(form, "rows", None)
    values = {}
    for part in (form, *((rows.management_form, *rows) if rows is not None else ())):
        for field in part:
            value = field.value()
            if value is None and type(field.field.widget) is forms.Select:
                value = next(iter(field.field.choices), [None])[0]
            if value is not None and value is not False:
                values[field.html_name] = value
    return values


class Builder:
    """A researcher at the Protocol tab."""

    def __init__(self, study, user):
        self.pk, self.client = study.pk, signed_in(user)

    @property
    def study(self):
        return Study.objects.get(pk=self.pk)

    @property
    def protocol(self):
        return self.study.working_protocol

    def get(self, route, *args, **query):
        response = self.client.get(reverse(route, args=[self.pk, *args]), query)
        assert response.status_code == 200
        return response

    def download(self, route, *args, **query):
        return b"".join(self.get(route, *args, **query).streaming_content)

    def post(self, route, *args, **values):
        values = {"based_on": self.study.working_version.digest} | values
        if "file" in values:
            values["file"] = SimpleUploadedFile("upload.txt", values["file"])
        return self.client.post(reverse(route, args=[self.pk, *args]), values)

    def edit(self, route, *args, **changes):
        values = shown_values(self.get(route, *args).context["form"]) | changes
        return self.post(route, *args, **{k: v for k, v in values.items() if v is not None})

    def save(self, route, *args, **changes):
        response = self.edit(route, *args, **changes)
        assert response.status_code == 302, response.context["form"].errors
        return self.protocol

    def publish(self, reason="A test", **values):
        shown = {"seen": self.study.working_version.digest, "reason": reason, "action": "publish"}
        return self.post("launch", **shown | values)


@pytest.fixture
def builder_of(owner):
    return lambda protocol, stage=Stage.DRAFT: Builder(make_study(owner, protocol, stage), owner)


@pytest.fixture
def builder(builder_of):
    return builder_of("starter")
