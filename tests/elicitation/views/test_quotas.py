from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from elicitation.actions.interviews import start_interview
from elicitation.actions.laptops import collect_interviews
from elicitation.actions.links import set_panel
from elicitation.actions.merging import merge_interviews
from elicitation.actions.quotas import cells_taken, set_answer_quota, take_step_within_quotas
from elicitation.actions.studies import save_protocol
from elicitation.exports import export_file
from elicitation.fieldwork.quotas import Axis
from elicitation.models import Act, Interview, Respondent
from tests.attached import ethics_protocol
from tests.bot import Bot
from tests.cast import make_study, signed_in
from tests.elicitation.actions.test_laptops import laptop
from tests.together import together

AGE_BY_SEX = [Axis("age", ["18-59", "60+"], True), Axis("sex", ["Female", "Male"], False)]


@pytest.fixture
def study(owner):
    return make_study(owner, ethics_protocol())


@pytest.fixture
def quota(study):
    """One young woman, and no young man."""
    return set_answer_quota(study=study, axes=AGE_BY_SEX, places=[1, 0, None, 5], user=None)


def answer(interview, *sent, **more):
    assert take_step_within_quotas(interview=interview, step=interview.step, sent=sent, **more)
    return interview


def aged(study, age, mode="self", **options):
    return answer(answer(start_interview(study=study, mode=mode, **options), "1", "agree"), age)


def test_only_a_full_cell_stops_someone_who_is_alone(study, quota, owner):
    assert answer(aged(study, "30"), "1").status == "open"
    assert answer(aged(study, "59"), "1").status == "full"
    assert answer(aged(study, "30"), "2").status == "full"
    assert answer(aged(study, "60"), "1").status == "open"
    assert answer(aged(study, "not-applicable"), "2").status == "open"
    assert answer(aged(study, "30", preview=True), "1").status == "open"
    assert answer(aged(study, "30", "led", interviewer=owner), "1").status == "open"
    assert cells_taken(quota, "real") == {("18-59", "Female"): 2, ("60+", "Female"): 1, None: 1}
    assert not cells_taken(quota, "pilot")


def test_a_place_is_kept_on_going_back_and_freed_by_silence_or_exclusion(study, quota):
    first = answer(answer(aged(study, "30"), "1"), act=Act.UNDO)
    assert answer(answer(first, "1")).status == "open"
    Interview.objects.update(updated=timezone.now() - timedelta(hours=1))
    second = answer(aged(study, "30"), "1")
    assert (second.status, answer(first, "").status) == ("open", "open")
    Respondent.objects.update(exclusion="A test")
    assert answer(aged(study, "30"), "1").status == "open"


@pytest.mark.django_db(transaction=True)
def test_of_many_who_answer_at_once_one_gets_the_last_place(study, quota):
    people = [Interview.objects.get(pk=aged(study, "30").pk) for _ in range(6)]
    statuses = together(*(lambda each=each: answer(each, "1").status for each in people))
    assert sorted(statuses) == ["full"] * 5 + ["open"]


def test_over_quota_returns_to_the_panel_cannot_be_undone_and_is_exported(study, quota, owner):
    addresses = {"full": "https://panel.example/full?r={code}"}
    set_panel(study=study, parameter="", addresses=addresses, user=owner)
    bot = Bot(aged(study, "30"))
    back = f"https://panel.example/full?r={bot.interview.respondent.code}"
    assert Client().post(bot.address, {"step": 3, "choice": "2"})["Location"] == back
    assert "enough people like you" in bot.post(step=5, act="undo").text
    assert list(bot.interview.answers.order_by("step").values_list("act", flat=True))[2:] == [
        "answer",
        "over-quota",
    ]
    table = b"".join(export_file(study, study.dataset, "respondents", "csv").content).decode()
    row = dict(zip(*(line.split(",") for line in table.splitlines()), strict=True))
    assert [row[name] for name in ("status", "read_sheet", "reuse")] == ["full", "yes", "no"]
    client = signed_in(owner)
    assert "Over quota" in client.get(reverse("dashboard", args=[study.pk])).text
    person = reverse("respondent", args=[study.pk, bot.interview.respondent_id])
    assert "I have read the information sheet." in client.get(person).text


def test_a_trade_off_asks_nothing_about_quotas(study, quota):
    interview = answer(answer(answer(aged(study, "30"), "1")))
    assert interview.sitting.position.offer.kind == "tto"
    with CaptureQueriesContext(connection) as queries:
        answer(interview, "A")
    assert len(queries) == 1


def test_a_laptops_interviews_take_places_once_merged(study, quota):
    with laptop(study) as copy:
        assert answer(aged(copy, "30"), "2").status == "open"
        set_answer_quota(study=copy, axes=AGE_BY_SEX, places=[0, 0, 0, 0], user=None)
        assert answer(aged(copy, "30"), "1").status == "full"
        content = collect_interviews(study=copy, user=None).content
    assert merge_interviews(study=study, name="a", content=content, user=None).new["real"] == 2
    assert cells_taken(quota, "real") == {("18-59", "Male"): 1}


def test_a_researcher_sets_changes_and_removes_a_quota(study, owner):
    client, page = signed_in(owner), reverse("answer_quota", args=[study.pk])
    for ranges, cause in (("", "give ranges"), ("18-40, 40+", "overlap"), ("old", "not a range")):
        assert cause in client.get(page, {"question1": "age", "ranges1": ranges}).text
    assert "only once" in client.get(page, {"question1": "sex", "question2": "sex"}).text
    page += "?question1=age&ranges1=18-59,60%2B&question2=sex"
    assert "at least one cell" in client.post(page).text
    client.post(page, {"cell0": 9})
    answer(aged(study, "30"), "1")
    assert 'value="9"' in client.get(page).text
    assert "1 of 40" in client.post(page, {"cell0": 40, "cell3": 0}, follow=True).text
    quota = study.answer_quotas.get()
    assert quota.limits() == {("18-59", "Female"): 40, ("60+", "Male"): 0}
    client.post(reverse("remove_answer_quota", args=[study.pk]), {"quota": quota.pk})
    assert not study.answer_quotas.exists()
    assert study.audit_entries.filter(topic="quota").count() == 3


def test_a_quota_whose_options_were_reworded_says_so(study, quota, owner):
    text = study.protocol.model_dump_json().replace("Female", "Woman")
    reworded = type(study.protocol).model_validate_json(text)
    save_protocol(study=study, protocol=reworded, user=owner, change="Reworded")
    links = signed_in(owner).get(reverse("links", args=[study.pk]))
    assert "The quota on age by sex no longer holds everyone back" in links.text
