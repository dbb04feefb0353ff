import json

import pytest
from django.test import Client
from django.urls import reverse

from elicitation.models import RESPONDENT, Answer
from elicitation.views.addresses import scope_of
from elicitation.views.screens import showing
from tests.bot import Bot, hidden_fields


@pytest.fixture
def leader(interview):
    bot = Bot(interview)
    bot.play(until=lambda offer: offer.kind == "gamble")
    return bot


@pytest.fixture
def device(leader):
    bot = Bot(leader.interview)
    bot.client = Client(enforce_csrf_checks=True)
    bot.address = reverse("watch", args=[leader.interview.watch_token])
    bot.page = bot.client.get(bot.address)
    return bot


def call(bot, draft=None, **fields):
    form = hidden_fields(bot.page) | {"showing": showing(bot.interview)} | fields
    if draft is not None:
        form["draft"] = draft if isinstance(draft, str) else json.dumps(draft)
    return bot.client.post(f"{bot.address}sync/", form).json()


def test_only_the_screen_that_can_answer_says_to_touch_the_scale(interview):
    leader, watching = Bot(interview), reverse("watch", args=[interview.watch_token])
    leader.play(until=lambda offer: offer.kind == "rating")
    assert "Touch the scale" in leader.page.text
    assert "Touch the scale" not in Client().get(watching).text
    assert "Touch the scale" not in leader.post(act="hand-over").text
    assert "Touch the scale" in Client().get(watching).text


def test_the_device_answers_only_while_the_answering_is_handed_over(leader, device):
    step = leader.interview.step
    device.post("A")
    assert leader.interview.step == step
    leader.post(act="hand-over")
    page = device.page
    for _ in range(2):
        device.page = page
        device.post("A")
    assert leader.interview.step == step + 1
    leader.post(act="take-back")
    device.post("B")
    leader.post("B")
    given = Answer.objects.filter(step__gte=step).order_by("step").values_list("choice", "author")
    assert list(given) == [("A", RESPONDENT), ("B", "ivan")]


@pytest.mark.parametrize("act", ["undo", "skip", "refuse", "pause", "language"])
def test_the_device_can_do_nothing_but_answer(leader, device, act):
    leader.post(act="hand-over")
    step = leader.interview.step
    device.post("A", act=act)
    assert leader.interview.step == step


def test_a_pause_ends_the_hand_over(leader):
    leader.post(act="hand-over")
    leader.post(act="pause")
    assert not leader.interview.handed_over


def test_a_question_for_the_interviewer_stays_with_them(leader, device):
    leader.post(act="hand-over")
    leader.play(until=lambda offer: offer.subjects == ("understanding",))
    device.page = device.client.get(device.address)
    assert "wait for the interviewer" in device.page.text
    assert "understand" not in device.page.text
    assert "understand" not in device.post("1").text
    assert leader.interview.is_unfinished
    leader.post(act="take-back")
    call(leader, [False, True])
    assert call(device)["draft"] is None


def test_a_draft_comes_from_the_screen_that_answers_and_lasts_one_step(leader, device):
    call(leader, ["7\0", True])
    assert call(device, ["planted"])["draft"] == ["7", True]
    for bad in ("{", '{"a": 1}', "[[1]]", json.dumps(["x" * 70_000])):
        assert call(leader, bad)["draft"] == ["7", True]
    assert call(leader, ["no pass"], **{"pass": ""})["draft"] == ["7", True]
    earlier = showing(leader.interview)
    leader.post("A")
    assert not call(leader, ["late"], showing=earlier)["current"]
    assert leader.interview.draft is None


def test_the_interviewer_learns_when_a_device_comes_and_goes(leader, client):
    assert not call(leader)["connected"]
    client.get(reverse("watch", args=[leader.interview.watch_token]))
    assert call(leader)["connected"]
    interview = leader.interview
    interview.device_seen = interview.started.replace(year=2020)
    interview.save()
    assert not call(leader)["connected"]


@pytest.mark.parametrize(
    ("site", "scope"),
    [
        ("", "computer"),
        ("http://127.0.0.1:8000", "computer"),
        ("http://192.168.1.20:8000", "network"),
        ("https://laptop.local", "network"),
        ("https://study.example.org", "anywhere"),
    ],
)
def test_how_far_an_address_reaches(site, scope):
    assert scope_of(site) == scope
