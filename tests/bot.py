"""A respondent or interviewer who fills in the real forms over HTTP."""

import html
import re

from django.test import Client
from django.urls import reverse

from elicitation.models import Interview
from tests.cast import signed_in
from tests.replies import reply


def address_of(interview):
    if interview.mode == "self":
        return reverse("respond", args=[interview.respondent.token])
    return reverse("interview", args=[interview.respondent.study_id, interview.pk])


def hidden_fields(response):
    found = re.findall(r'type="hidden" name="(step|shown|pass)" value="(.*?)"', response.text)
    return {name: html.unescape(value) for name, value in found}


class Bot:
    """`answer` takes a Sitting and gives the form values that answer its offer."""

    def __init__(self, interview, answer=reply, client=None):
        self.pk, self.answer, self.address = interview.pk, answer, address_of(interview)
        self.client = client or (
            signed_in(interview.interviewer) if interview.interviewer else Client()
        )
        self.page = self.client.get(self.address)
        assert self.page.status_code == 200

    @property
    def interview(self):
        return Interview.objects.select_related("respondent__version").get(pk=self.pk)

    def post(self, *choice, **fields):
        """Send the form on the page that the bot holds, as the page's script does."""
        data = {**hidden_fields(self.page), "choice": choice, **fields}
        self.page = self.client.post(self.address, data, headers={"X-In-Place": "1"})
        return self.page

    def play(self, until=lambda offer: False):
        while (interview := self.interview).is_unfinished:
            if until(interview.sitting.position.offer):
                break
            page = self.post(*self.answer(interview.sitting), seconds=8)
            assert page.status_code == 200
            assert int(hidden_fields(page)["step"]) == interview.step + 1, page.text
        return interview
