import threading

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.models import Answer, Interview
from elicitation.queries.valuations import study_valuations
from tests.bot import Bot, hidden_fields
from tests.cast import make_study


def kind(name):
    return lambda offer: offer.kind == name


@pytest.fixture
def bot(owner, everything):
    return Bot(start_interview(study=make_study(owner, everything), mode="self", seed=1))


def test_every_kind_of_task_is_completed_and_stored(bot):
    interview = bot.play()
    assert interview.status == "complete"
    assert "Your answers are saved" in bot.page.text
    assert interview.attributes == {
        "adult": "Yes",
        "pets": "Cat",
        "age": "18",
        "remark": "1",
        "own_health": "11",
        "own_health_rating": "95",
    }
    study = interview.respondent.study
    methods = [row.method for row in study_valuations(study, study.dataset).rows()]
    assert methods == ["importance"] * 2 + ["rating", *["tto"] * 2, *["sg"] * 2, *["choice"] * 2]


def test_an_answer_keeps_what_was_offered(bot):
    bot.play(until=kind("tto"))
    bot.post("A")
    bot.post("B")
    bot.post("same", seconds="4.25")
    answer = Answer.objects.latest("step")
    assert answer.offer == {
        "kind": "tto",
        "subjects": ["21"],
        "a": [["11", 60], ["dead", 60]],
        "b": [["21", 120]],
        "unit": "month",
        "value": 0.5,
    }
    assert (answer.choice, answer.seconds, answer.author) == ("same", 4.25, "")


@pytest.mark.parametrize("sent", [(), ("",), (" ",), ("101",), ("-1",), ("nan",), ("5", "6")])
def test_an_untouched_or_impossible_rating_is_never_stored(bot, sent):
    step = bot.play(until=kind("rating")).step
    assert 'name="choice" value=""' in bot.page.text
    assert 'role="alert" tabindex' in bot.post(*sent).text
    assert bot.interview.step == step


@pytest.mark.parametrize(
    ("typed", "stored"), [("62,5", 62.5), ("٧٥", 75), ("８０", 80), (" 0 ", 0)]
)
def test_a_rating_is_read_as_people_type_it(bot, typed, stored):
    bot.play(until=kind("rating"))
    bot.post(typed)
    assert Answer.objects.latest("step").choice == stored


def test_a_double_click_or_a_replayed_form_writes_once(bot):
    before = bot.play(until=kind("tto")).step
    form = {**hidden_fields(bot.page), "choice": "A"}
    assert bot.client.post(bot.address, form).status_code == 303
    again = bot.client.post(bot.address, form)
    assert "answered already" in again.text
    assert int(hidden_fields(again)["step"]) == bot.interview.step == before + 1
    assert Answer.objects.count() == before


def test_the_back_button_and_a_second_tab_never_answer_the_next_offer(bot):
    bot.play(until=kind("tto"))
    old_page, second_tab = bot.page, Bot(bot.interview)
    assert old_page["Cache-Control"] == "no-store"
    bot.post("A")
    bot.post(act="undo")  # the same offer is on screen again, as another step
    moves = bot.interview.moves
    second_tab.post("B")
    bot.page = old_page
    bot.post("same")
    assert bot.interview.moves == moves
    assert hidden_fields(bot.page)["step"] == hidden_fields(second_tab.page)["step"]


@pytest.mark.django_db(transaction=True)
def test_of_simultaneous_posts_one_is_written(bot, monkeypatch):
    before = bot.play(until=kind("tto")).step
    form, statuses = hidden_fields(bot.page), []
    both_have_read, save = threading.Barrier(2, timeout=20), Answer.save

    def save_together(self, **options):
        both_have_read.wait()
        save(self, **options)

    def post(choice):
        statuses.append(Client().post(bot.address, {**form, "choice": choice}).status_code)
        connection.close()

    monkeypatch.setattr(Answer, "save", save_together)
    threads = [threading.Thread(target=post, args=[choice]) for choice in ("A", "same")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(statuses) == [200, 303]
    winner = Answer.objects.get(step=before)
    assert bot.interview.moves[-1][2] == winner.choice
    assert bot.interview.respondent.valuations.filter(method="tto").exists() == (
        winner.choice == "same"
    )


@pytest.mark.django_db(transaction=True)
def test_a_failed_write_says_so_and_can_be_sent_again(bot):
    step = bot.play(until=kind("tto")).step
    with connection.cursor() as cursor:
        cursor.execute("""
            CREATE FUNCTION fill_disk() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER fill_disk BEFORE INSERT ON elicitation_storedvaluation
                FOR EACH ROW EXECUTE FUNCTION fill_disk()
        """)
        try:
            assert bot.post("same").status_code == 503
        finally:
            connection.cursor().execute("DROP FUNCTION fill_disk CASCADE")
    assert not Answer.objects.filter(step=step).exists()
    bot.post("same")
    assert Answer.objects.get(step=step).choice == "same"


def test_the_link_comes_back_to_the_same_place_with_no_cookie(bot):
    bot.play(until=kind("ranking"))
    elsewhere = Bot(bot.interview, client=Client(enforce_csrf_checks=True))
    assert hidden_fields(elsewhere.page)["step"] == hidden_fields(bot.page)["step"]
    assert elsewhere.play().status == "complete"
    assert not elsewhere.client.cookies


def test_declining_can_be_undone_but_screening_out_cannot(bot):
    assert "chosen not to take part" in bot.post("decline").text
    bot.post(act="undo")
    bot.post("agree")
    assert "needs no more answers" in bot.post("2").text
    bot.post(act="undo")
    assert bot.interview.status == "screened-out"


@pytest.mark.parametrize("act", ["skip", "refuse", "redo", "nonsense"])
def test_a_respondent_cannot_use_the_interviewers_acts(bot, act):
    step = bot.play(until=kind("gamble")).step
    bot.post("12", act=act)
    assert bot.interview.step == step


def test_flagging_a_value_in_the_review_excludes_it(bot):
    excluded = bot.play(until=kind("review")).respondent.valuations.filter(excluded=True)
    bot.post("32")
    assert [row.state for row in excluded.all()] == ["32"]
    bot.post(act="undo")
    assert not excluded.all()


def test_typed_text_stays_text(bot):
    bot.play(until=lambda offer: offer.subjects == ("age",))
    assert "&lt;b&gt;" in bot.post('"><b>').text
    bot.post("40")
    bot.post("=1+1\0 <i>")
    assert bot.interview.attributes["remark"] == "=1+1 <i>"


@pytest.mark.parametrize("mode", ["self", "led"])
def test_no_answer_takes_more_than_six_queries(owner, everything, mode):
    study, interviewer = make_study(owner, everything), owner if mode == "led" else None
    bot = Bot(start_interview(study=study, mode=mode, interviewer=interviewer))
    while (interview := bot.interview).is_unfinished:
        review = interview.sitting.position.offer.kind == "review"
        sent = ["21"] if review else bot.answer(interview.sitting)
        with CaptureQueriesContext(connection) as queries:
            bot.post(*sent)
        assert sum("SAVEPOINT" not in query["sql"] for query in queries) <= 6


def test_only_the_right_token_opens_each_page(interview, client):
    token, watch = interview.respondent.token, interview.watch_token
    for route, wrong in [("respond", token), ("respond", watch), ("watch", token)]:
        assert client.get(reverse(route, args=[wrong])).status_code == 404
    client.post(reverse("watch", args=[watch]), {"step": 1, "choice": "agree"})
    assert Interview.objects.get().step == 1
