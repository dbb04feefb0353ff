from functools import partial

import pytest
from django.apps import apps
from django.test import Client
from django.urls import reverse

from elicitation.actions import links
from elicitation.actions.interviews import add_note, start_interview, take_step
from elicitation.actions.withdrawal import withdraw
from elicitation.models import Answer, Interview, Note, Respondent, StoredValuation, Withdrawal
from tests.bot import Bot, hidden_fields
from tests.cast import make_study, play, signed_in
from tests.languages import translated
from tests.together import together


@pytest.fixture
def study(owner, everything):
    return make_study(owner, translated(everything, {"fr": {"end:withdrawn": "Effacé"}}))


@pytest.fixture
def member(study, owner):
    """Came from a panel, and has given some values."""
    back = {"refused": "https://panel.example/left?user={id}"}
    links.set_panel(study=study, parameter="PID", addresses=back, user=owner)
    link = links.turn_link_on(study=study, dataset=study.dataset, user=owner)
    Client().post(link.get_absolute_url() + "?PID=member-77&language=fr")
    return play(Interview.objects.get(), until=lambda offer: offer.kind == "tto").respondent


def whole_database():
    return str([list(model.objects.values()) for model in apps.get_models()])


def test_a_respondent_confirms_then_nothing_of_them_is_left(study, member, client):
    other = play(start_interview(study=study, mode="self"))
    kept, uuid = other.answers.count(), member.interview.uuid
    address, own = (reverse(route, args=[member.token]) for route in ("withdraw_self", "respond"))
    assert address in client.get(own).text
    assert "action est définitive" in client.get(address).text
    assert Respondent.objects.count() == 2

    first, again = (client.post(address, {"language": "fr"}).text for _ in range(2))
    assert "https://panel.example/left?user=member-77" in first
    assert "Effacé" in first
    assert "Effacé" in again
    assert client.get(own).status_code == 410
    assert Answer.objects.count() == kept
    assert not StoredValuation.objects.exclude(respondent=other.respondent).exists()
    assert Withdrawal.objects.get().interview_uuid == uuid
    assert study.audit_entries.filter(topic="erasure").count() == 1
    left = whole_database()
    assert not [trace for trace in (member.code, member.token, "member-77") if trace in left]


def test_a_researcher_finds_them_by_any_clue(study, researcher, member, outsider):
    find = partial(signed_in(researcher).post, reverse("find_respondent", args=[study.pk]))
    for clue in (f" {member.code.lower()} ", "member-77", f"<https://x.example/r/{member.token}/>"):
        assert find({"clue": clue}).url == reverse(
            "withdraw_respondent", args=[study.pk, member.pk]
        )
    elsewhere = start_interview(study=make_study(outsider), mode="self").respondent
    for clue in (elsewhere.code, elsewhere.token, "member", study.open_links.get().token):
        assert "Nobody in this study" in find({"clue": clue}).text
    Respondent.objects.create(study=study, dataset="pilot", code="member-77")
    assert "Several match" in find({"clue": "member-77"}).text


def test_a_researcher_erases_a_led_interview_with_its_notes(study, researcher, interview, client):
    add_note(interview=play(interview), step=1, text="Tired", user=researcher)
    person, staff = interview.respondent, signed_in(researcher)
    for token in (person.token, interview.watch_token):
        assert client.post(reverse("withdraw_self", args=[token])).status_code == 404
    address = reverse("withdraw_respondent", args=[study.pk, person.pk])
    assert f"<strong>{Answer.objects.count()}</strong>answers" in staff.get(address).text
    assert "all their data are erased" in staff.post(address, follow=True).text
    assert staff.post(address).status_code == 302
    assert not any(model.objects.exists() for model in (Respondent, Answer, Note, StoredValuation))
    entry = study.audit_entries.get(topic="erasure")
    assert (entry.author, person.code in entry.text) == ("rhea", False)


@pytest.mark.django_db(transaction=True)
def test_an_answer_that_meets_a_withdrawal_is_erased_too(study):
    for _ in range(5):
        bot = Bot(start_interview(study=study, mode="self"))
        erase = partial(Client().post, bot.address + "withdraw/")
        pages = together(partial(bot.post, "agree"), erase, partial(Client().post, *erase.args))
        assert {page.status_code for page in pages} <= {200, 404, 410}
    assert not Answer.objects.exists()
    assert Withdrawal.objects.count() == study.audit_entries.filter(topic="erasure").count() == 5


@pytest.mark.django_db(transaction=True)
def test_an_answer_just_after_a_withdrawal_gets_no_error_page(study, monkeypatch):
    bot = Bot(start_interview(study=study, mode="self"))

    def too_late(**step):
        withdraw(respondent=Respondent.objects.get(), user=None)
        return take_step(**step)

    monkeypatch.setattr("elicitation.actions.quotas.take_step", too_late)
    form = {**hidden_fields(bot.page), "choice": "agree"}
    assert bot.client.post(bot.address, form).status_code == 404
    assert not Answer.objects.exists()
