"""Every page knows where it stands, and the checklist follows the study's real state."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import get_resolver, reverse

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage, create_study
from elicitation.instruments.outline import read_outline
from elicitation.models import Stage, Study
from equipoise.navigation import place_of, researchers_parts
from scoring.builder.forms.new import BLANK
from tests.cast import make_study, play, signed_in

STUDY = "studies/<int:study_id>/"


def addresses(patterns, start=""):
    for pattern in patterns:
        address = start + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from addresses(pattern.url_patterns, address)
        else:
            yield address


def tabs(page, marked=""):
    nav = page.text.split('aria-label="Study"')[1].split("</nav>")[0]
    return re.findall(f"{marked}>([^<>]+)</a>", nav)


def test_every_address_of_a_study_stands_somewhere(study):
    parts = researchers_parts(study)
    own = [one for one in addresses(get_resolver().url_patterns) if one.startswith(STUDY)]
    nowhere = [one for one in own if not place_of(parts, one.removeprefix(STUDY))]
    assert nowhere == [f"{STUDY}stage/"]  # It only takes a form.


def test_old_addresses_open_under_their_new_places(study, owner):
    client = signed_in(owner)
    for address, where in {
        "": ["Overview"],
        "protocol/languages/": ["Design", "Interview"],
        "protocol/design/implausible/": ["Design", "States and tasks"],
        "interviews/": ["Collect", "Interview and invite"],
        "interviews/?code=7": ["Collect", "Respondents"],
        "links/": ["Collect", "Interview and invite"],
        "fieldwork/": ["Collect", "Progress and quality"],
        "data/": ["Collect", "Import and export"],
        "weights/": ["Analyse"],
        "publish/": ["Publish"],
        "team/": [],
    }.items():
        page = client.get(study.get_absolute_url() + address, follow=True)
        assert tabs(page, 'aria-current="true"') == where, address


def test_the_pilots_data_stays_chosen_from_place_to_place(study, owner):
    page = signed_in(owner).get(reverse("dashboard", args=[study.pk]), {"dataset": "pilot"})
    assert f'{reverse("fits", args=[study.pk])}?dataset=pilot"' in page.text


def test_an_interviewer_is_shown_only_what_they_may_open(study, interviewer):
    client = signed_in(interviewer)
    page = client.get(reverse("desk", args=[study.pk]))
    assert tabs(page) == ["Interview", "Your respondents"]
    for address in set(re.findall(r'href="(/studies/[^"]*)"', page.text)):
        assert client.get(address, follow=True).status_code == 200, address
    assert "open link" not in page.text.lower()


def next_step(study):
    page = signed_in(study.members.get().user).get(study.get_absolute_url()).text
    return re.search(r"Next: (.*)", page)[1].strip()


@pytest.mark.parametrize(
    ("typed", "step"),
    [("", "Describe the health states"), ("Pain\n1 None\n2 Some", "Choose the states and tasks")],
)
def test_a_study_from_scratch_is_led_to_its_design(owner, typed, step):
    protocol = BLANK.changed(instrument=read_outline(typed)) if typed else BLANK
    assert next_step(create_study(name="New", protocol=protocol, owner=owner)) == step


def test_the_next_step_follows_the_fieldwork(owner):
    study = make_study(owner, "vignettes", stage=Stage.DRAFT)
    assert next_step(study) == "Check and launch"
    for stage, step in [(Stage.PILOT, "Run the pilot"), (Stage.LIVE, "Collect the answers")]:
        change_stage(study=study, stage=stage, user=owner)
        assert next_step(study) == step
    play(start_interview(study=study, mode="led", interviewer=owner, seed=1))
    assert next_step(study) == "Collect the answers"
    study.target = 1
    study.save()
    assert next_step(study) == "Fit and compare models"
    study.respondents.update(exclusion="Hurried")
    assert next_step(study) == "Collect the answers"


def test_a_newcomer_with_data_goes_straight_to_its_import(owner):
    client, start = signed_in(owner), reverse("new_study_from_data")
    assert all(text in client.get("/").text for text in ("Welcome", start))
    rows = b"respondent,state,value\n1,21,0.8\n1,32,0.1\n2,12,0.7\n"

    def send(dimensions, **more):
        fields = {"protocol": "data", "name": "Knees", "dimensions": dimensions, **more}
        file = SimpleUploadedFile("wave 1.csv", rows)
        return client.post(start, fields | {"valuations": file}, follow=True)

    assert "Line 2: after" in send("Pain, 3\nSleep").text
    assert "from 2 to 9 levels" in send("Pain, 12").text
    assert "in one way only" in send("Pain, 3", builtin="sf6d").text
    assert not Study.objects.exists()
    assert (
        "3 valuations of 3 states by 2 respondents" in send("1. Pain, 3\n\nSleep (2 levels)").text
    )
    study = Study.objects.get()
    assert study.protocol.instrument.structure == (("Pain", "Pain", 3), ("Sleep", "Sleep", 2))
    assert next_step(study) == "Import the valuations"
    assert "Welcome" not in client.get("/").text
