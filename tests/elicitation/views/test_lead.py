import re

import pytest
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage
from elicitation.models import Answer, Interview, Member, Note, Role, Stage
from elicitation.monitoring.roster import load_roster
from elicitation.protocols import Protocol
from elicitation.queries.valuations import study_respondents
from tests.bot import Bot, address_of, hidden_fields
from tests.cast import join, make_study, signed_in
from tests.lasting.test_interviews import RELEASED


@pytest.fixture
def bot(interview):
    bot = Bot(interview)
    bot.play(until=lambda offer: offer.kind == "gamble")
    return bot


def test_answers_record_who_was_signed_in(bot):
    assert bot.play().status == "complete"
    assert set(Answer.objects.values_list("author", flat=True)) == {"ivan"}
    assert bot.interview.attributes["understanding"] == "Fully"


def test_the_panel_names_the_button_that_each_number_key_presses(bot):
    def named():
        return re.findall(r"<kbd>(\d)</kbd>&nbsp;<bdi[^>]*>([^<]+)", bot.page.text)

    assert named() == [("1", "Treatment"), ("2", "About the same"), ("3", "No treatment")]
    bot.play(until=lambda offer: offer.kind == "read-back")
    assert named() == [("1", "Yes"), ("2", "Change my answer")]


def test_pause_and_resume_on_another_device(bot, study):
    bot.post("A")
    offer = bot.interview.sitting.position.offer
    assert bot.post(act="pause").url == reverse("desk", args=[study.pk])
    assert "Paused" in bot.client.get(bot.page.url).text
    tablet = Bot(bot.interview)
    assert tablet.interview.sitting.position.offer == offer
    tablet.post("B")
    assert tablet.interview.status == "open"


def test_a_note_goes_with_any_button_and_outdates_no_form(bot):
    page, step = bot.page, bot.interview.step
    assert "Note saved" in bot.post(act="note", note="The phone rang").text
    for _ in range(2):
        bot.page = page
        bot.post("A", note="Tired")
    assert list(Note.objects.order_by("pk").values_list("text", "step")) == [
        ("The phone rang", step),
        ("Tired", step),
    ]
    assert bot.interview.step == step + 1


@pytest.mark.parametrize(("act", "status"), [("refuse", "refused"), ("break-off", "broken-off")])
def test_stopping_keeps_every_answer(bot, act, status):
    count = Answer.objects.count()
    assert "Reopen" in bot.post(act=act).text
    assert (bot.interview.status, Answer.objects.count()) == (status, count + 1)
    bot.post(act="reopen")
    assert bot.play().status == "complete"


def test_a_skipped_task_gives_no_value(bot):
    task = bot.interview.sitting.position.task
    bot.post("A")
    bot.post(act="skip")
    assert bot.interview.sitting.position.task == task + 1
    assert not bot.interview.respondent.valuations.filter(task=task + 1).exists()


def test_an_expired_sign_in_costs_no_answer(bot):
    step = bot.interview.step
    form = hidden_fields(bot.page)
    signed_out = Client(enforce_csrf_checks=True)
    page = signed_out.post(bot.address, {**form, "choice": "A"}, follow=True)
    assert "the last answer is saved" in page.text
    assert f'name="next" value="{bot.address}"' in page.text
    answer = Answer.objects.get(step=step)
    assert (answer.choice, answer.author) == ("A", "ivan")
    signed_out.post(bot.address, {**form, "step": step + 1, "choice": "A"})
    assert bot.interview.step == step + 1  # a pass is good for its own step only


def test_a_post_without_the_pass_writes_nothing(bot):
    step = bot.interview.step
    bot.post("A", note="planted", **{"pass": ""})
    assert bot.interview.step == step
    assert not Note.objects.exists()


def test_a_removed_member_cannot_use_an_old_form(bot, interviewer):
    Member.objects.filter(user=interviewer).delete()
    assert bot.post("A").status_code == 404


def test_closing_the_study_lets_a_running_interview_finish(bot, study, owner):
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert bot.play().status == "complete"


def test_an_interviewer_sees_only_their_own(study, interview, researcher, outsider):
    colleague = signed_in(join(study, "iris", Role.INTERVIEWER))
    desk, listed = (reverse(route, args=[study.pk]) for route in ("desk", "respondents"))
    code = interview.respondent.code
    assert code not in colleague.get(desk).text + colleague.get(listed).text
    assert address_of(interview) in signed_in(interview.interviewer).get(desk).text
    assert address_of(interview) in signed_in(researcher).get(listed).text
    assert colleague.get(address_of(interview)).status_code == 404
    assert signed_in(outsider).get(address_of(interview)).status_code == 404
    assert signed_in(researcher).get(address_of(interview)).status_code == 200


def test_a_double_click_starts_one_interview(study, interviewer):
    client, start = signed_in(interviewer), reverse("start_interview", args=[study.pk])
    assert client.post(start).url == client.post(start).url
    Bot(Interview.objects.get()).post("agree")
    client.post(start)
    assert Interview.objects.count() == 2


def test_a_contradiction_is_offered_and_never_forced(owner):
    released = Protocol.model_validate(RELEASED["starter"]["protocol"])  # It has no queries.
    bot = Bot(start_interview(study=make_study(owner, released), mode="led", interviewer=owner))

    def at_tto_of(*states):
        return lambda offer: offer.kind == "tto" and offer.subjects[0] in states

    corners = "331111", "113311", "111141", "111113"
    while bot.play(until=at_tto_of("333343", *corners)).is_unfinished:
        task = bot.interview.sitting.position.task
        if bot.interview.sitting.position.offer.subjects == ("333343",):
            bot.post("same")  # as good as full health
        else:
            bot.post("A")
            bot.post("same")  # as bad as dead
        if "Look at two answers together" in bot.page.text:
            break
    assert f'form="redo" name="choice" value="{task + 1}"' in bot.page.text
    bot.post(str(task + 1), act="redo")
    assert bot.interview.sitting.position.task == task
    assert bot.play().status == "complete"


def test_a_second_device_follows_but_sees_nothing_of_the_interviewers(bot, client):
    watch = reverse("watch", args=[bot.interview.watch_token])
    page = client.get(watch).text
    assert all(f'name="choice" value="{answer}"' in page for answer in ("A", "same", "B"))
    assert not any(text in page for text in ("/studies/", 'name="pass"', 'class="script"'))
    showing = {"showing": f"{bot.interview.step}.en"}
    assert client.get(watch, showing).status_code == 204
    bot.play(until=lambda offer: offer.subjects == ("understanding",))
    page = client.get(watch, showing).text
    assert "wait for the interviewer" in page
    assert "understand" not in page


def test_a_practice_interview_in_a_live_study_never_counts(study, interviewer):
    client = signed_in(interviewer)
    client.post(reverse("start_interview", args=[study.pk]), {"practice": ""})
    bot = Bot(Interview.objects.get())
    assert bot.play().status == "complete"
    assert "does not count" in bot.page.text
    assert not load_roster(study, study.dataset)
    assert not study_respondents(study, study.dataset).exists()
    assert not study.version.frozen
    assert bot.interview.respondent.code not in client.get(reverse("desk", args=[study.pk])).text


@pytest.mark.parametrize("change", ["password", "sign-out", "another user"])
def test_a_sign_in_that_has_ended_saves_the_answer_and_shows_no_screen(bot, owner, change):
    interview = bot.interview
    if change == "password":
        interview.interviewer.set_password("another long pass phrase")
        interview.interviewer.save()
    elif change == "sign-out":
        Session.objects.all().delete()
    else:
        bot.client = signed_in(owner)
    assert bot.post("A").url.startswith(reverse("sign_in"))
    assert bot.interview.step == interview.step + 1
