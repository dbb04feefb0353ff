"""A panel's link and someone's identifier, in a browser that did not start their interview."""

import pytest
from django.test import Client

from elicitation.actions import links
from elicitation.models import Interview
from tests.attached import ethics_protocol
from tests.bot import Bot, hidden_fields
from tests.cast import make_study
from tests.replies import reply

TRADE = {"name": "trade", "kind": "tto", "tasks": ["211111", "333343"], "shuffle": False}
REVIEW = {"name": "review", "kind": "review", "of": "trade"}


@pytest.fixture
def member(owner, client):
    """They have started in `client`, and have valued the milder state."""
    protocol = ethics_protocol()
    sections = [protocol.sections[0], TRADE | {"queries": True}, REVIEW, protocol.sections[1]]
    study = make_study(owner, protocol.changed(sections=sections))
    links.set_panel(study=study, parameter="PID", addresses={}, user=owner)
    link = links.turn_link_on(study=study, dataset=study.dataset, for_panel=True, user=None)
    client.post(panel := f"{link.get_absolute_url()}?PID=p1")
    bot = Bot(Interview.objects.get(), client=client)
    bot.panel = panel
    bot.post("1", "agree")
    bot.post("A")
    bot.post("same")
    return bot


def elsewhere(member):
    other = Bot(member.interview)
    other.address = other.client.post(member.panel).url
    other.page = other.client.get(other.address)
    return other


def assert_gives_nothing_away(page, person):
    for secret in (person.token, person.code, "withdraw"):
        assert secret not in page.text


def test_their_own_browser_gets_their_own_link_and_another_must_ask_to_go_on(member):
    assert member.client.get(member.panel).url == member.address
    step, page = member.interview.step, Client().get(member.panel)
    assert "your earlier answers are not shown in this browser" in page.text
    assert_gives_nothing_away(page, member.interview.respondent)
    assert member.interview.step == step


def test_the_task_under_way_starts_again_and_nothing_before_it_can_be_reached(member):
    first = member.interview.sitting.position.offer
    member.post("A")
    other = elsewhere(member)
    moves = other.interview.moves
    assert other.interview.sitting.position.offer == first
    assert 'value="undo"' not in other.page.text
    other.post(act="undo")
    assert other.interview.moves == moves
    assert 'value="undo"' in other.post("A").text
    other.post(act="undo")
    assert other.interview.moves == moves
    token = other.address.split("/")[2]
    for address in (f"/r/{token}/", f"/r/{token}/withdraw/", other.address.replace("-", "-1", 1)):
        assert Client().post(address).status_code == 404


def test_screens_that_quote_earlier_answers_are_passed_over_and_no_value_is_lost(member):
    other, passed = elsewhere(member), []
    other.post("same")  # The worst state is now valued above the mild one, which is queried.
    while (interview := other.interview).is_unfinished:
        assert_gives_nothing_away(other.page, interview.respondent)
        if "would show answers that you gave earlier" in other.page.text:
            passed.append(interview.sitting.position.offer.kind)
            assert "card" not in other.page.text.partition("<main")[2]
        other.post(*reply(interview.sitting))
    assert passed == ["query-order", "review"]
    assert (interview.status, interview.respondent.valuations.count()) == ("complete", 2)
    for page in (other.page, Client().get(member.panel, follow=True)):
        assert "That was the last question" in page.text
        assert_gives_nothing_away(page, interview.respondent)


def test_a_visit_ends_once_anyone_else_takes_a_step(member):
    first, second = elsewhere(member), elsewhere(member)
    assert first.client.get(first.address).status_code == 410
    member.page = member.client.get(member.address)
    step = int(hidden_fields(member.post("A"))["step"])
    assert second.post("A", step=step).status_code == 410
    assert member.interview.step == step
