from dataclasses import replace
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from elicitation.actions.amendments import publish_draft
from elicitation.actions.interviews import start_interview
from elicitation.actions.withdrawal import withdraw
from elicitation.models import Stage, Study
from scoring.actions.simulation import simulate_interviews
from scoring.models import Goal, SampleSizeRun
from tests.cast import make_study, signed_in
from tests.scoring.fitted import fitted, store, work
from tests.scoring.steering.made import answers, protocol


def address(study):
    return reverse("sample_size", args=[study.pk])


def worked_out(client, study, **goal):
    client.post(address(study), goal, follow=True)
    work()
    return client.get(address(study))


@pytest.fixture
def under_way(owner):
    study = make_study(owner, protocol("random-effects", ["tto"]))
    store(study, answers(study.protocol, 40))
    return study


def test_a_goal_is_kept_and_logged_before_there_is_data(study, owner):
    page = signed_in(owner).post(address(study), {"margin": 0.02, "save": 1}, follow=True)
    assert page.context["goal_form"].initial["margin"] == Goal.objects.get().margin == 0.02
    assert "±0.02" in study.audit_entries.latest("pk").text
    assert not DBTaskResult.objects.exists()


def test_interviews_give_a_forecast_with_its_date(owner):
    study = make_study(owner, protocol(), simulated=True)
    simulate_interviews(study=study, respondents=32, drop_out=0)
    page = worked_out(signed_in(owner), study, margin=0.02)
    outlook = page.context["outlook"]
    pace = 32 / 14
    days = (outlook.day - timezone.localdate()).days
    assert days == pytest.approx(outlook.more / pace, rel=0.25)
    assert f"Goal met at {outlook.total:,}" in page.text
    assert f"{outlook.more:,} more interviews" in page.text
    assert not study.fits.exists()


def test_the_forecast_follows_the_goal_and_the_data(under_way, owner):
    client, study = signed_in(owner), under_way
    assert "Save the precision" in client.get(address(study)).text
    assert "The goal is met" in worked_out(client, study, margin=0.3).text
    fit = fitted(study, model="ols")
    page = worked_out(client, study, margin=0.02, model=fit.number, cluster="on")
    options = page.context["outlook"].options
    assert (options.model, options.cluster) == ("ols", "interviewer")

    store(study, answers(study.protocol, 5, first=40))
    assert "Bring it up to date" in client.get(address(study)).text
    assert worked_out(client, study, update=1).context["outlook"].interviews == 45
    store(study, answers(study.protocol, 5, first=45))
    SampleSizeRun.objects.update(finished=timezone.now() - timedelta(hours=1))
    assert client.get(address(study)).context["waiting"]
    assert client.get(address(study) + "?progress=outlook").json()["pending"]


def test_a_goal_that_cannot_be_judged_says_what_to_change(owner):
    study = make_study(owner, protocol("logit"))
    rows = answers(study.protocol, 10)
    store(study, (replace(row, extras={}) for row in rows))
    client = signed_in(owner)
    assert client.post(address(study), {"margin": 0.1, "misfit": "on"}).context["goal_form"].errors
    page = worked_out(client, study, margin=0.1, cluster="on")
    assert "ntick “Allow for differences between interviewers”" in page.text


def test_a_withdrawal_takes_the_forecast_with_it(under_way, owner):
    worked_out(signed_in(owner), under_way, margin=0.02)
    withdraw(respondent=under_way.respondents.first(), user=owner)
    assert not SampleSizeRun.objects.exists()
    assert Goal.objects.exists()


def test_a_better_design_waits_for_a_person_to_publish_it(under_way, owner):
    client, study = signed_in(owner), under_way
    improve = reverse("improve_design", args=[study.pk])
    assert "Save the precision" in client.post(improve, follow=True).text
    assert "Improve the design</button>" in worked_out(client, study, margin=0.02).text
    assert client.post(improve, follow=True).context["waiting"]
    work()
    page = client.get(improve)
    saving, seen = page.context["proposal"].saving, page.context["run"].pk
    assert f"<strong>{saving:,} interviews" in page.text
    assert "nothing was drafted" in client.post(improve, {"adopt": seen + 1}, follow=True).text
    assert Study.objects.get().draft is None

    for _ in ("a click", "a double click"):
        publishing = client.post(improve, {"adopt": seen}, follow=True)
        assert f"forecast to save {saving:,} of the" in publishing.text
    study = Study.objects.get()
    assert study.version.number == 1
    assert "has a draft already" in client.post(improve, follow=True).text
    publish_draft(study=study, user=owner, reason="Fewer interviews", seen=study.draft.digest)
    outlook = worked_out(client, study, update=1).context["outlook"]
    assert outlook.more == page.context["proposal"].after
    assert "proposal" not in client.get(improve).context
    interview = start_interview(study=Study.objects.get(), mode="self")
    asked = {task.subjects[0] for task in interview.sitting.plan}
    blocks = page.context["proposal"].protocol.by_name["tto"].by_block.values()
    assert asked - {"333"} in [{entry.states[0] for entry in block} for block in blocks]


def test_a_pilot_of_gambles_sizes_and_designs_the_live_study(owner):
    study = make_study(owner, protocol("random-effects", ["gamble"]), stage=Stage.PILOT)
    store(study, (replace(row, method="sg") for row in answers(study.protocol, 40)))
    client, improve = signed_in(owner), reverse("improve_design", args=[study.pk])
    page = worked_out(client, study, margin=0.03)
    outlook = page.context["outlook"]
    assert outlook.total == pytest.approx(40 * (outlook.width / 0.06) ** 2, abs=1)
    assert f"live study needs about <strong>{outlook.total} " in page.text
    assert "(pilot data)" in page.text
    client.post(improve)
    work()
    proposal = client.get(improve).context["proposal"]
    assert proposal.after < proposal.before == outlook.total
    assert not proposal.protocol.by_name["gamble"].origin.collected
