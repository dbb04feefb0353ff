from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.models import Answer, Stage, Study
from tests.cast import make_study, play, signed_in


def test_the_list_holds_only_ones_own_studies(study, owner, outsider):
    assert study.name in signed_in(owner).get("/").text
    assert study.name not in signed_in(outsider).get("/").text


def test_the_overview_counts_interviews_against_the_target(study, researcher, interview):
    client = signed_in(researcher)
    client.post(reverse("study_settings", args=[study.pk]), {"name": "<b>Knees", "target": 40})
    play(interview)
    page = client.get(study.get_absolute_url()).text
    assert "1 of 40" in page
    assert "&lt;b&gt;Knees" in page
    study.respondents.update(exclusion="Hurried")
    assert "0 of 40" in client.get(study.get_absolute_url()).text


def test_an_interviewer_lands_on_their_desk(study, interviewer):
    assert signed_in(interviewer).get(study.get_absolute_url()).url.endswith("/interviews/")


def test_a_live_study_never_becomes_a_pilot(study, owner):
    address = reverse("stage", args=[study.pk])
    assert "cannot become" in signed_in(owner).post(address, {"stage": "pilot"}, follow=True).text
    assert Study.objects.get().stage == Stage.LIVE


def test_an_open_study_can_be_deleted_only_without_real_data(study, owner, interview):
    pilot, client = make_study(owner, stage=Stage.PILOT), signed_in(owner)
    play(start_interview(study=pilot, mode="self"))
    for each, name in [(study, study.name), (pilot, "another name")]:
        client.post(reverse("delete_study", args=[each.pk]), {"name": name})
    assert Study.objects.count() == 2
    client.post(reverse("delete_study", args=[pilot.pk]), {"name": pilot.name})
    assert Study.objects.get() == study
    assert not Answer.objects.exists()
