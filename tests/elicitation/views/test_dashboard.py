from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.studies import change_stage
from elicitation.instruments.files import load_instrument
from elicitation.models import Act, Interview, Quota, Respondent, Stage, Study
from elicitation.monitoring.progress import Rate
from elicitation.protocols import Protocol, builtin_protocol
from elicitation.quality import flag_respondents
from elicitation.queries.valuations import study_limits
from elicitation.tables import read_table
from elicitation.valuations.files import read_valuations
from scoring.actions.simulation import simulate_interviews
from tests.browsing import PHONE, assert_accessible
from tests.cast import make_study, play, sign_in, signed_in
from tests.elicitation.monitoring.made import non_trader, row, sound, store, visit
from tests.reference import reference_folder


def flag_counts(page):
    return {flag.name: flag.respondents for flag in page.context["flags"] if flag.respondents}


def test_an_empty_study_says_what_to_do_next(study, researcher):
    assert "Start an interview" in visit(researcher, "dashboard", study.pk).text


@pytest.mark.parametrize("route", ["dashboard", "interviewer", "quality_limits", "download_flags"])
def test_only_researchers_watch_the_fieldwork(study, interviewer, outsider, route):
    assert visit(interviewer, route, study.pk).status_code == 403
    assert visit(outsider, route, study.pk).status_code == 404


def test_a_careless_interviewer_stands_out_within_ten_interviews(owner):
    study = make_study(owner, simulated=True)
    simulate_interviews(study=study, respondents=30, interviewers=3, careless=True)
    page = visit(owner, "dashboard", study.pk)
    assert "simulated-3 stands out." in page.text
    (careless,) = page.context["standing_out"]
    assert {"batch", "seconds", "moves"} <= set(careless.reasons)
    assert "stands out." in visit(owner, "interviewer", study.pk, name="simulated-3").text
    assert "does not stand out" in visit(owner, "interviewer", study.pk, name="simulated-1").text
    assert visit(owner, "interviewer", study.pk, name="nobody").status_code == 404


def test_rates_and_break_offs_follow_their_definitions(study, owner):
    def begun(until):
        return play(start_interview(study=study, mode="self"), until)

    def rating(offer):
        return offer.kind == "rating"

    begun(lambda offer: False)
    begun(lambda offer: True)
    begun(rating)
    Respondent.objects.create(study=study, dataset="real")
    take_step(interview=begun(lambda offer: True), step=1, sent=["decline"])
    left = begun(lambda offer: offer.kind == "question")
    take_step(interview=left, step=left.step, act=Act.BREAK_OFF)
    long_ago = timezone.now() - timedelta(hours=25)
    Interview.objects.filter(pk=begun(rating).pk).update(updated=long_ago)
    store(study, sound("imported"))

    page = visit(owner, "dashboard", study.pk).context
    assert [(rate.part, rate.whole) for rate in page["rates"].all] == [(4, 7), (1, 4), (2, 4)]
    broke_off = (("Consent: Before we begin", 1), ("Tutorial: rating", 1))
    assert page["break_offs"].rows == broke_off
    assert page["achieved"] == 2


def test_progress_leaves_out_the_excluded_and_shows_empty_blocks(owner):
    protocol = builtin_protocol("starter").changed(blocks=("a", "b", "c"), groups=("old", "young"))
    study = make_study(owner, protocol)
    Study.objects.update(target=4)
    Quota.objects.bulk_create(
        [Quota(study=study, places=9), Quota(study=study, group="old", places=5)]
    )
    for block in "aab":
        last = play(start_interview(study=study, mode="self", block=block, group="old"))
    Respondent.objects.filter(interview=last).update(exclusion="A test")
    page = visit(owner, "dashboard", study.pk)
    over_time, by_block = page.context["progress"]
    assert "2 of 4" in page.text
    assert "At that pace the target is met about" in page.text
    assert [count for series, _, count in over_time.rows if series == "Complete"] == [0, 2]
    assert by_block.rows == (("a", 2), ("b", 0), ("c", 0))
    assert page.context["quotas"] == [("Whole study", 2, 9), ("old", 2, 5), ("young", 0, None)]


def test_half_an_interview_is_not_held_against_its_interviewer(study, owner, interview):
    play(interview, lambda offer: offer.subjects == ("333341",))
    store(study, sound("cut", interviewer="ann", status="broken-off"))
    page = visit(owner, "dashboard", study.pk)
    assert flag_counts(page)["short-practice"] == 1
    assert not page.context["cards"]


def test_imported_columns_name_the_interviewers_and_their_pace(study, owner):
    for name, seconds in (("<b>ann", "12"), ("bob", "60"), ("cy", "70")):
        codes = (f"{name} {n}" for n in range(12))
        store(study, [r for c in codes for r in sound(c, interviewer=name, seconds=seconds)])
    page = visit(owner, "dashboard", study.pk)
    assert "&lt;b&gt;ann stands out." in page.text
    assert "<b>ann" not in page.text
    assert "A task takes 12 s, against 65 s with the others." in page.text
    assert page.context["cards"][0].latest_batches == [(10, 10), (2, 2)]
    assert page.context["rates"] is None
    unchecked = [flag.name for flag in page.context["flags"] if not flag.checked]
    assert unchecked == [
        "short-practice",
        "no-worse-than-dead-practice",
        "choice-pattern",
        "longer-life",
        "chose-dominated",
        "changed-choice",
        "collapsed-anchors",
    ]


def test_odd_imported_cells_break_no_page(study, owner):
    odd = {"interviewer": "a/b&c", "seconds": "inf", "moves": "many", "task": "nan", "block": "1"}
    (one,) = store(study, [row("x", "211111", -39.0, **odd), row("x", "311111", 2.0)]).values()
    assert visit(owner, "dashboard", study.pk).status_code == 200
    assert visit(owner, "interviewer", study.pk, name="a/b&c").status_code == 200
    assert visit(owner, "respondent", study.pk, one.pk).status_code == 200


def test_pilot_data_is_shown_apart(owner):
    study = make_study(owner, stage=Stage.PILOT)
    store(study, non_trader("p"), "pilot")
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    store(study, sound("r"))
    real, pilot = (visit(owner, "dashboard", study.pk, dataset=d) for d in ("", "pilot"))
    assert not flag_counts(real)
    assert flag_counts(pilot) == {"all-same": 1, "non-trader": 1}
    assert "kept apart" in pilot.text
    assert "kept apart" not in real.text


def test_the_eqvt_practice_data_gives_its_published_counts(owner):
    folder = reference_folder("eqvt-practice")
    instrument = load_instrument(folder / "instrument.csv")
    valuations = read_valuations(read_table(folder / "valuations.csv"), instrument).valuations
    study = make_study(owner, Protocol(name="eqvt", instrument=instrument))
    store(study, valuations.rows())
    counts = flag_counts(visit(owner, "dashboard", study.pk))
    assert (counts["worst-not-lowest"], counts["non-trader"]) == (46, 9)
    lines = visit(owner, "download_flags", study.pk).getvalue().decode().splitlines()[1:]
    from_file = flag_respondents(instrument, valuations)
    assert [line.split(",")[:2] for line in lines] == [
        [code, ";".join(flags)] for code, flags in from_file.items()
    ]


def test_queries_do_not_grow_with_the_study(study, owner):
    def queries():
        client = signed_in(owner)
        with CaptureQueriesContext(connection) as captured:
            for route in ("dashboard", "respondents"):
                client.get(reverse(route, args=[study.pk]))
        return len(captured)

    store(study, sound("first", interviewer="ann"))
    queries()  # parses the protocol
    store(study, sound("second", interviewer="ann"))
    few = queries()
    store(study, [r for n in range(60) for r in non_trader(str(n), interviewer=f"i{n % 15}")])
    assert queries() == few


def test_limits_change_the_flags_and_are_audited(study, researcher):
    store(study, sound("quick", seconds="20"))
    client, address = signed_in(researcher), reverse("quality_limits", args=[study.pk])
    usual = study_limits(study).model_dump()
    assert flag_counts(visit(researcher, "dashboard", study.pk)) == {"too-fast": 1}

    for bad in ("-1", "nan", "", "soon"):
        assert client.post(address, usual | {"task_seconds": bad}).context["form"].errors
    assert Study.objects.get().limits == {}

    assert not flag_counts(client.post(address, usual | {"task_seconds": 15}, follow=True))
    assert Study.objects.get().limits == {"task_seconds": 15}
    entry = study.audit_entries.latest("pk")
    text = "Quality limits: Seconds a trade-off or gamble from 30 to 15.0"
    assert (entry.author, entry.text) == ("rhea", text)
    client.post(address, {"reset": ""})
    assert Study.objects.get().limits == {}


def test_limits_that_cannot_be_used_are_named_and_stop_nothing(study, owner):
    Study.objects.update(limits={"task_seconds": -4})
    store(study, sound("a"))
    for route in ("dashboard", "respondents", "quality_limits"):
        assert "The default limits are in use" in visit(owner, route, study.pk).text


def test_the_pages_are_accessible_on_a_phone(new_page, transactional_db, owner):
    study = make_study(owner, simulated=True)
    simulate_interviews(study=study, respondents=10, interviewers=2, careless=True, drop_out=0)
    page = new_page(**PHONE)
    sign_in(page, owner)
    page.goto(reverse("dashboard", args=[study.pk]))
    assert_accessible(page)
    for link in ("Look at the interviews of simulated-2", "Their respondents", "SIM-", "Replay"):
        page.get_by_role("link", name=link).first.click()
        page.wait_for_load_state()
        assert_accessible(page)


def test_a_rate_is_not_rounded_to_none_or_all():
    texts = [Rate("Response", part, 900, "").text for part in (0, 2, 450, 899, 900)]
    assert texts == ["0%", "<1%", "50%", ">99%", "100%"]
