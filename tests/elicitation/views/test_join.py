import re
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection
from django.db.models import F
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from elicitation.actions import links
from elicitation.actions.interviews import begin_leading
from elicitation.actions.studies import change_stage
from elicitation.models import Dataset, Interview, Respondent, Stage, StartCount
from equipoise.logs import WithoutTokens
from tests.bot import Bot, hidden_fields
from tests.cast import make_study, play, signed_in
from tests.languages import translated
from tests.together import together

ENDS = ("complete", "screened_out", "refused", "full")
BACK = {end: f"https://panel.example/{end}?user={{id}}" for end in ENDS}


@pytest.fixture
def study(owner, everything):
    return make_study(owner, everything)


@pytest.fixture
def link(study):
    return open_link(study)


@pytest.fixture
def panel(study, owner):
    links.set_panel(study=study, parameter="PID", addresses=BACK, user=owner)
    return open_link(study, for_panel=True)


def open_link(study, **options):
    options.setdefault("dataset", study.dataset)
    return links.turn_link_on(study=study, user=None, **options).get_absolute_url()


def personal_link(study, owner):
    batch = links.make_personal_links(study=study, dataset=study.dataset, count=1, user=owner)
    return reverse("join", args=[batch.respondents.get().token])


def start(link, **options):
    return Client(enforce_csrf_checks=True).post(link, **options)


def revise(study, **fields):
    """Past the launch checks, as the first release allowed."""
    study.version.set_protocol(study.protocol.changed(**fields))
    study.version.save()


def test_looking_at_a_link_writes_nothing(study, owner, link, panel, client):
    for address in (link, f"{panel}?PID=p1", personal_link(study, owner)):
        with CaptureQueriesContext(connection) as queries:
            assert client.head(address).status_code == 200
            page = client.get(address)
        assert ">Start</button>" in page.text
        assert "no-store" in page["Cache-Control"]
        assert all(query["sql"].startswith("SELECT") for query in queries)
    assert not client.cookies


def test_a_device_comes_back_to_its_place_and_the_next_person_starts_afresh(link, client):
    first = client.post(link).url
    page = client.get(link).text
    assert f'href="{first}">Go on where I stopped' in page
    assert first not in Client().get(link).text
    second = client.post(link, {"visit": re.search('name="visit" value="(.*?)"', page)[1]}).url
    assert second != first
    assert first not in client.get(link).text
    play(Interview.objects.latest("pk"))
    assert "take part only once" in client.get(link).text
    cookie = client.cookies["interview"]
    assert (cookie["path"], cookie["httponly"]) == (link, True)


def test_a_link_that_is_off_or_replaced_starts_nobody_and_strands_nobody(
    study, owner, link, client
):
    mine, stored = client.post(link).url, study.open_links.get()
    links.turn_link_off(link=stored, user=owner)
    assert "not in use" in start(link).text
    assert open_link(study) == link
    links.replace_link(link=stored, user=owner)
    assert "not in use" in start(link).text
    assert mine in client.get(link).text
    assert start(open_link(study)).status_code == 303
    assert Interview.objects.count() == 2


def test_each_stage_has_its_page_and_pilot_links_stay_apart(owner, everything):
    study = make_study(owner, everything, stage=Stage.DRAFT)
    real = [open_link(study), personal_link(study, owner)]
    assert all("not started yet" in start(link).text for link in real)
    change_stage(study=study, stage=Stage.PILOT, user=owner)
    pilot = [open_link(study), personal_link(study, owner)]
    assert all("not started yet" in start(link).text for link in real)
    start(pilot[0])
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    assert all("not in use" in start(link).text for link in pilot)
    start(real[0])
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert all("not taking answers" in start(link).text for link in real)
    datasets = Interview.objects.order_by("pk").values_list("respondent__dataset", flat=True)
    assert list(datasets) == [Dataset.PILOT, Dataset.REAL]


def test_a_protocol_that_has_outgrown_its_link_gets_a_plain_page(study, link):
    revise(study, groups=["public"])
    assert "not in use" in start(link).text
    revise(study, groups=[], sections=[])
    assert "with an interviewer" in start(link).text
    revise(study, modes=["led"])
    assert "with an interviewer" in Client().get(link).text
    assert not Respondent.objects.exists()


def test_the_language_is_the_chosen_one_or_else_the_browsers(study, panel, client):
    both = translated(study.protocol, {"ar": {"button:start": "ابدأ"}, "zh-Hant": {}})
    revise(study, translations=both.translations)
    page = client.get(panel, {"PID": "p 1"}, headers={"Accept-Language": "de, ar-EG;q=0.8"}).text
    assert 'lang="ar" dir="rtl"' in page
    assert "ابدأ" in page
    assert 'href="?PID=p+1&amp;language=zh-Hant"' in page
    start(f"{panel}?PID=p1&language=zh-Hant", headers={"Accept-Language": "ar"})
    assert Interview.objects.get().language == "zh-Hant"


def test_an_identifier_resumes_by_any_link_even_after_closing(study, owner, link, panel, client):
    mine = client.post(f"{panel}?PID=p1").url
    assert start(f"{panel}?PID=p2").url != mine
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert client.get(f"{panel}?x=1&PID=p1").url == mine
    resumed = Client().post(f"{link}?pid=p1", follow=True)
    assert str(Interview.objects.get(respondent__panel_id="p1").uuid) in resumed.text
    links.replace_link(link=study.open_links.get(for_panel=True), user=owner)
    assert Client().get(f"{panel}?PID=p1").status_code == 200
    assert Respondent.objects.count() == 2


@pytest.mark.parametrize("query", ["", "?PID=", "?PID={{%PROLIFIC_PID%}}", "?PID=%00", "?id=p1"])
def test_a_panel_link_needs_an_identifier(panel, query):
    page = start(panel + query)
    assert page.status_code == 400
    assert "participant number is missing" in page.text
    assert not Respondent.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_simultaneous_starts_by_one_person_make_one_record(study, owner, link, panel):
    visit = {"visit": "v"}
    same = [(f"{panel}?PID=p1", visit), (personal_link(study, owner), {}), (link, visit)]
    for address, form in same:
        pages = together(*[partial(start, address, data=form)] * 4)
        assert len({page.url for page in pages}) == 1
    assert Interview.objects.count() == Respondent.objects.count() == 3


@pytest.mark.django_db(transaction=True)
def test_quotas_hold_under_simultaneous_starts(study, owner):
    revise(study, groups=["public", "patient"])
    links.set_quotas(study=study, places={"patient": 2, "": 5}, user=owner)
    for group, admitted in [("patient", 2), ("public", 3)]:
        pages = together(*[partial(start, open_link(study, group=group))] * 8)
        assert (
            sorted(page.status_code for page in pages) == [200] * (8 - admitted) + [303] * admitted
        )
        assert Respondent.objects.filter(group=group).count() == admitted


def test_a_place_is_freed_by_refusal_silence_or_exclusion(study, owner, link):
    links.set_quotas(study=study, places={"": 1}, user=owner)
    start(link)
    for free in [
        lambda: Bot(Interview.objects.get()).post("decline"),
        lambda: Interview.objects.update(updated=F("updated") - timedelta(hours=1)),
        lambda: Respondent.objects.update(exclusion="Careless"),
    ]:
        assert "enough people" in start(link).text
        free()
        assert start(link).status_code == 303
    assert "enough people" in start(personal_link(study, owner)).text
    assert begin_leading(member=study.members.get(), group="", language="").is_unfinished


def test_each_ending_sends_a_member_back_with_their_identifier(study, owner, panel):
    def last_post(panel_id, *choices):
        start(f"{panel}?PID={panel_id}")
        bot = Bot(Interview.objects.latest("pk"))
        for choice in choices[:-1]:
            bot.post(choice)
        form = {**hidden_fields(bot.page), "choice": choices[-1]}
        first, again = (bot.client.post(bot.address, form) for _ in range(2))
        assert first["Referrer-Policy"] == "strict-origin"
        assert first.url == again.url
        return first.url

    assert last_post("a%26b", "decline") == "https://panel.example/refused?user=a%26b"
    assert last_post("p2", "agree", "2") == "https://panel.example/screened_out?user=p2"
    links.set_quotas(study=study, places={"": 0}, user=owner)
    assert Client().get(f"{panel}?PID=p3").url == "https://panel.example/full?user=p3"


def test_completing_redirects_within_six_queries_and_a_later_visit_does_not(panel):
    start(f"{panel}?PID=p1")
    bot = Bot(Interview.objects.get())
    while (interview := bot.interview).is_unfinished:
        with CaptureQueriesContext(connection) as queries:
            bot.post(*bot.answer(interview.sitting))
        assert sum("SAVEPOINT" not in query["sql"] for query in queries) <= 6
    assert 'data-leave-for="https://panel.example/complete?user=p1"' in bot.page.text
    later = Client().get(f"{panel}?PID=p1", follow=True).text
    assert "data-leave-for" not in later
    assert 'href="https://panel.example/complete?user=p1" rel="noreferrer"' in later


def test_others_are_redirected_only_if_the_study_names_no_parameter(study, owner, link, panel):
    start(link)
    bot = Bot(Interview.objects.get())
    assert "panel.example" not in bot.post("decline").text
    addresses = {"refused": "https://next.example/?r={code}"}
    links.set_panel(study=study, parameter="", addresses=addresses, user=owner)
    assert f"next.example/?r={bot.interview.respondent.code}" in bot.client.get(bot.address).text


def test_starts_are_limited_by_network_and_hour(link, monkeypatch, caplog):
    monkeypatch.setattr("elicitation.actions.entry.STARTS_AN_HOUR", 2)
    monkeypatch.setattr("elicitation.actions.entry._this_hour", lambda: hour)
    hour = Respondent().created
    one_home = [start(link, REMOTE_ADDR=f"2001:db8::{n}").status_code for n in (1, 2, 3)]
    assert one_home == [303, 303, 429]
    assert Respondent.objects.count() == 2
    others = [start(link, REMOTE_ADDR=f"192.0.2.{n}").status_code for n in (1, 2)]
    assert 303 in others  # one in 65,536 shares the bucket
    hour += timedelta(hours=1)
    assert start(link, REMOTE_ADDR="2001:db8::1").status_code == 303
    assert StartCount.objects.count() == 1
    [logged] = map(WithoutTokens().format, caplog.records)
    assert logged == "Too Many Requests: /join/[hidden]/"


def test_no_other_token_opens_the_door(link, client):
    start(link)
    client.cookies["interview"] = "\0"
    assert client.get(link).status_code == 200
    interview = Interview.objects.get()
    for token in ("unknown", interview.watch_token, interview.respondent.token):
        assert start(reverse("join", args=[token])).status_code == 404


def test_the_way_back_carries_what_the_link_came_with(study, owner, client):
    back = dict.fromkeys(ENDS, "https://panel.example/end?psid={psid}&k2={k2}&s={session}")
    links.set_panel(study=study, parameter="psid", addresses=back, user=owner)
    panel = open_link(study, for_panel=True)
    mine = client.post(f"{panel}?psid=Ab-9_w**&k2=599%2631&session=1").url
    assert client.get(f"{panel}?psid=Ab-9_w**&session=2").url == mine
    interview = play(Interview.objects.get())
    client.get(f"{panel}?psid=Ab-9_w**&session=3")
    assert client.post(mine).url == "https://panel.example/end?psid=Ab-9_w**&k2=599%2631&s=2"
    assert start(f"{panel}?psid=p2&k2={'1' * 4000}").status_code == 400

    # Someone who began before parameters were kept still has an identifier.
    Respondent.objects.update(link_query="")
    assert client.post(mine).url == "https://panel.example/end?psid=Ab-9_w**&k2=&s="
    page = signed_in(owner).get(reverse("links", args=[study.pk])).text
    assert page.count('data-notice="link-parameter-missing"') == 2

    client.post(reverse("withdraw_self", args=[interview.respondent.token]))
    assert not Respondent.objects.exists()


def test_a_study_with_no_panel_keeps_no_parameters(link):
    start(f"{link}?email=someone")
    assert Respondent.objects.get().link_query == ""
