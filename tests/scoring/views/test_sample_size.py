import pytest
from django.urls import reverse
from django_tasks_db.models import DBTaskResult

from elicitation.actions.studies import change_stage, save_protocol
from elicitation.models import Stage
from scoring.actions.sample_size import compute_sample_size
from scoring.models import SampleSizeRun
from tests.cast import make_study, signed_in

SETTINGS = {"margin": 0.05, "noise": 0.2, "sizes": "20; 10"}


def address(study):
    return reverse("sample_size", args=[study.pk])


def finish(client, study, **settings):
    client.post(address(study), SETTINGS | settings)
    compute_sample_size.call(SampleSizeRun.objects.get().pk)
    return client.get(address(study))


def test_a_researcher_gets_a_sentence_a_chart_and_a_table(study, researcher):
    client = signed_in(researcher)
    assert "Find out before" in client.get(address(study)).text
    waiting = client.post(address(study), SETTINGS, follow=True)
    assert "Waiting for its turn" in waiting.text
    assert client.get(address(study) + "?progress").json()["pending"]

    page = finish(client, study)
    assert not client.get(address(study) + "?progress").json()["pending"]
    assert "complete interviews</strong>" in page.text
    assert "<polyline" in page.text
    assert [row.respondents for row in page.context["rows"]] == [10, 20]
    assert not study.respondents.exists()

    finer = client.post(address(study), SETTINGS | {"margin": 0.025}, follow=True)
    assert finer.context["needed"] > 3 * page.context["needed"]
    assert DBTaskResult.objects.count() == 1

    changed = study.protocol.changed(title="Another")
    save_protocol(study=study, protocol=changed, user=researcher, change="title")
    assert "The protocol has changed" in client.get(address(study)).text


def test_a_sample_that_is_too_small_says_what_it_lacks(owner):
    page = finish(signed_in(owner), make_study(owner, "sf6d"), sizes="5")
    assert "No size that you tried" in page.text
    assert page.context["rows"][0].problem


def test_a_protocol_with_no_tasks_gets_a_reason(study, owner):
    empty = study.protocol.changed(sections=study.protocol.sections[:1])
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    save_protocol(study=study, protocol=empty, user=owner, change="emptied")
    assert "values no state" in finish(signed_in(owner), study).text


def test_cancelling_leaves_the_worker_nothing_to_do(study, owner):
    client = signed_in(owner)
    client.post(address(study), SETTINGS)
    run = SampleSizeRun.objects.get()
    client.post(address(study), {"cancel": "1"})
    compute_sample_size.call(run.pk)
    assert not SampleSizeRun.objects.exists()


@pytest.mark.parametrize(
    "bad", [{"sizes": "1,000"}, {"sizes": "9999"}, {"sizes": ","}, {"noise": "nan"}, {"fit": "7"}]
)
def test_bad_settings_start_nothing(study, owner, bad):
    assert signed_in(owner).post(address(study), SETTINGS | bad).context["form"].errors
    assert not DBTaskResult.objects.exists()


def test_only_researchers_may_simulate(study, interviewer, outsider):
    assert signed_in(interviewer).post(address(study), SETTINGS).status_code == 403
    assert signed_in(outsider).post(address(study), SETTINGS).status_code == 404
    assert not SampleSizeRun.objects.exists()
