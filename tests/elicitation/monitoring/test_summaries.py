"""Stored summaries and one respondent's page say what reading every valuation would say."""

import random

import numpy as np
import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from elicitation.actions.imports import Incoming, import_valuations, undo_import
from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.quality import change_limits
from elicitation.actions.retention import anonymise_study
from elicitation.actions.studies import change_stage
from elicitation.actions.withdrawal import withdraw
from elicitation.models import Act, Stage, StoredSummary
from elicitation.monitoring import summaries
from elicitation.monitoring.record import describe_respondent
from elicitation.monitoring.roster import load_roster
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol
from elicitation.quality import Limits, flag_evidence, flag_respondents, uncheckable
from elicitation.quality.profiles import compare_summaries, profile_respondents
from elicitation.quality.summaries import summarise
from elicitation.queries import peers
from elicitation.queries.valuations import study_limits, study_valuations
from elicitation.valuations import Valuation, Valuations
from equipoise.serving.summarising import summarise_finished
from tests.cast import make_study, play
from tests.elicitation.actions.test_laptops import begin, collect, laptop, merge
from tests.elicitation.monitoring.made import non_trader, row, sound, store

INSTRUMENT = builtin_protocol("starter").instrument
STATES = ("211111", "221111", "222211", "333343")
LIMITS = Limits(pattern_choices=3)


def odd_rows(seed):
    """A few people with few rows each, so that their flags often turn on the others' rows."""
    draw = random.Random(seed)
    for name in "abcd":
        method = draw.choice(["tto", "rating", "rating", "choice", "choice"])
        side, chosen = draw.choice(["", "", "", "left"]), draw.choice([1.0, 1.0, 0.0])
        for _ in range(3 if method == "choice" else draw.randint(1, 2)):
            state, other = draw.sample(STATES, 2)
            if method == "choice":
                extras = {"side": side} if side else {}
                yield Valuation(name, method, state, chosen, "", "", other, chosen, extras=extras)
                continue
            value, lower = draw.choice([0, 0.3, 1]), draw.choice(["dead", other])
            extras = draw.choice([{}, {}, {"anchor_gap": "0.0"}, {"seconds": "4"}])
            repeat = draw.random() < 0.2
            yield Valuation(
                name, method, state, value, "111111", lower, "", value, 1, repeat, extras=extras
            )


def raised(profiles, names):
    flags = profiles.flags.items()
    return {
        name: tuple(flag for flag, found in flags if found[at])
        for at, name in enumerate(names)
        if profiles.valued[at]
    }


def test_summaries_made_one_by_one_give_the_flags_of_the_whole_table():
    turned = set()
    for seed in range(25):
        rows = Valuations.from_rows(odd_rows(seed))
        own = {name: rows.select(rows.respondent == name) for name in "abcd"}
        found = compare_summaries([summarise(INSTRUMENT, own[n], LIMITS)[n] for n in own])
        expected = flag_respondents(INSTRUMENT, rows, LIMITS)
        assert raised(found, own) == expected
        assert set(found.unchecked) == set(uncheckable(INSTRUMENT, rows, LIMITS))
        if seed < 12:
            for name in own:
                turned |= {*expected[name]} ^ {
                    *flag_respondents(INSTRUMENT, own[name], LIMITS)[name]
                }
    assert turned == {"no-anchor", "choice-pattern"}


def test_a_respondents_page_has_the_flags_of_the_whole_study(study, owner):
    change_limits(study=study, limits=LIMITS, user=owner)
    for seed in range(12):
        people = store(study, odd_rows(seed))
        expected = flag_evidence(INSTRUMENT, study_valuations(study, study.dataset), LIMITS)
        for code, person in people.items():
            found = describe_respondent(person, study.protocol, compare=False).flags
            assert [(f.name, f.evidence) for f in found] == [
                (e.flag, e.text) for e in expected[code]
            ]
        study.respondents.all().delete()


def test_a_large_study_is_sampled_for_the_others_means_and_says_so(study, monkeypatch):
    people = store(study, [row(f"r{n}", "211111", n / 8) for n in range(5)])
    assert describe_respondent(people["r0"], study.protocol, compare=True).sample is None
    monkeypatch.setattr(peers, "MAX_COMPARED", 2)
    record = describe_respondent(people["r0"], study.protocol, compare=True)
    drawn = study.respondents.exclude(code="r0").order_by("token")[:2]
    assert record.sample == 2
    assert float(record.charts[0].rows[0][-1]) == pytest.approx(
        np.mean([each.valuations.get().value for each in drawn]), abs=0.006
    )


def checked_roster(study):
    """It is loaded twice, and the second time no valuation may be read."""
    rows, first = study_valuations(study, study.dataset), load_roster(study, study.dataset)
    with CaptureQueriesContext(connection) as queries:
        second = load_roster(study, study.dataset)
    assert not [query for query in queries if "storedvaluation" in query["sql"]]
    instrument, limits, codes = study.protocol.instrument, study_limits(study), first.code.tolist()
    afresh = profile_respondents(instrument, rows, limits, codes)
    for roster in (first, second):
        assert raised(roster.profiles, codes) == flag_respondents(instrument, rows, limits)
        np.testing.assert_equal(vars(roster.profiles), vars(afresh))
    return second


def test_summaries_follow_answers_undos_and_merges(owner, everything):
    study = make_study(owner, everything)
    interview = start_interview(study=study, mode="led", interviewer=owner, seed=1)
    assert not checked_roster(study).profiles.valued.any()
    StoredSummary.objects.all().delete()
    play(interview)
    summarise_finished()
    assert StoredSummary.objects.get().step == interview.step
    with CaptureQueriesContext(connection) as queries:
        summarise_finished()
    assert len(queries) == 1
    before = checked_roster(study).profiles.spread.sum()
    while interview.respondent.valuations.filter(method__in=["tto", "sg"]).exists():
        assert take_step(interview=interview, step=interview.step, act=Act.UNDO, user=owner)
    assert checked_roster(study).profiles.spread.sum() != before

    with laptop(study) as copy:
        away = play(begin(copy), until=lambda offer: offer.kind == "question")
        early = collect(copy)
        play(away)
        late = collect(copy)
    merge(study, early)
    assert not checked_roster(study).profiles.valued[1]
    merge(study, late)
    assert checked_roster(study).profiles.valued[1]


def test_summaries_follow_imports_limits_and_erasure(study, owner):
    def imported(rows, **options):
        incoming = Incoming("f", "", Valuations.from_rows(rows), study.dataset, **options)
        return import_valuations(study=study, incoming=incoming, user=owner, choices={})

    imported([*non_trader("a", interviewer="ann", seconds="20"), *sound("b")])
    assert checked_roster(study).flags_of(0) == ["all-same", "non-trader", "too-fast"]
    more = imported([row("a", "222211", 0.5)], known="add")
    assert "non-trader" not in checked_roster(study).flags_of(0)
    undo_import(study=study, number=more.pk, user=owner)
    assert not StoredSummary.objects.exists()
    assert "non-trader" in checked_roster(study).flags_of(0)
    change_limits(study=study, limits=Limits(task_seconds=10), user=owner)
    roster = checked_roster(study)
    assert roster.flags_of(0) == ["all-same", "non-trader"]
    assert roster.interviewer.tolist() == ["ann", ""]

    withdraw(respondent=study.respondents.get(code="b"), user=owner)
    assert StoredSummary.objects.count() == 1
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    anonymise_study(study=study, typed_name=study.name, remove=["interviewer"], user=owner)
    assert not StoredSummary.objects.exists()
    assert checked_roster(study).interviewer.tolist() == [""]
    with pytest.raises(InputError, match="anonymised"):
        imported(sound("Patient 7"))


def test_nothing_is_stored_of_someone_who_withdrew_while_the_page_was_made(study, owner):
    people = store(study, [*sound("a"), *sound("b")])
    made = summaries.read_summaries(
        study, study.dataset, LIMITS, {p.pk: 0 for p in people.values()}
    )
    withdraw(respondent=people["a"], user=owner)
    made.store_new()
    assert StoredSummary.objects.get().respondent.code == "b"


def test_a_page_is_shown_even_if_nothing_can_be_stored(study, caplog):
    store(study, non_trader("a"))
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL transaction_read_only = on")
        assert "non-trader" in load_roster(study, study.dataset).flags_of(0)
    assert "could not be stored" in caplog.text
