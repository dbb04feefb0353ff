"""Sections with blocks of their own, and checks of attention among choices."""

import csv
import io
from collections import Counter
from datetime import timedelta
from functools import partial

import pytest
from django.urls import reverse
from django.utils import timezone

from elicitation.actions.interviews import start_interview
from elicitation.exports import export_file
from elicitation.models import Interview, Study
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol, draw_plan
from elicitation.protocols.editing import revise
from elicitation.quality import flag_respondents
from scoring.results.techniques import assignment
from scoring.simulation import Truth, simulate
from tests.cast import make_study, play, signed_in
from tests.elicitation.actions.test_laptops import begin, collect, laptop, merge
from tests.together import together

PAIRS = {
    "1": [["211111", "121111"], ["311111", "131111"]],
    "2": [["112111", "111211"], ["113111", "111311"]],
    "3": [["111121", "111112"], ["111131", "111113"]],
}
TRADES = {"name": "trades", "kind": "tto", "by_block": {"a": ["222222"], "b": ["333333"]}}


def protocol(**more):
    pairs = {"name": "pairs", "kind": "choice", "own_blocks": True, "by_block": PAIRS, **more}
    return revise(builtin_protocol("starter"), blocks=["a", "b"], sections=[TRADES, pairs], fit={})


def dealt(interviews):
    return Counter(one.block for one in interviews), Counter(
        one.attributes["pairs_block"] for one in interviews
    )


def test_own_blocks_stay_balanced_when_one_loses_its_respondents(owner):
    study, now, lost = make_study(owner, protocol()), timezone.now(), 0
    for _ in range(15):
        interview = start_interview(study=study, mode="self")
        block, row = interview.attributes["pairs_block"], Interview.objects.filter(pk=interview.pk)
        shown = [sorted(task.subjects) for task in interview.plan if task.section == "pairs"]
        assert sorted(shown) == sorted(map(sorted, PAIRS[block]))
        if block == "1" and (lost := lost + 1) <= 3:
            row.update(updated=now - timedelta(hours=2))
        else:
            row.update(status="complete", finished=now)
    shared, own = dealt(Interview.objects.filter(status="complete"))
    assert (shared, own) == ({"a": 6, "b": 6}, {"1": 4, "2": 4, "3": 4})


@pytest.mark.django_db(transaction=True)
def test_interviews_that_start_at_once_get_different_blocks(owner):
    pk = make_study(owner, protocol()).pk
    starts = [
        partial(start_interview, study=Study.objects.get(pk=pk), mode="self") for _ in "abcdef"
    ]
    assert dealt(together(*starts)) == ({"a": 3, "b": 3}, {"1": 2, "2": 2, "3": 2})


def test_a_laptop_s_blocks_come_back_and_are_counted_shown_and_exported(owner):
    study = make_study(owner, protocol())
    with laptop(study) as copy:
        there = [play(begin(copy)).attributes["pairs_block"] for _ in range(2)]
        content = collect(copy)
    merge(study, content)
    here = play(start_interview(study=study, mode="led", interviewer=owner))
    assert sorted([*there, here.attributes["pairs_block"]]) == ["1", "2", "3"]
    for table in ("valuations", "respondents"):
        text = b"".join(export_file(study, study.dataset, table, "csv").content).decode("utf-8-sig")
        assert {row["pairs_block"] for row in csv.DictReader(io.StringIO(text))} == set(PAIRS)
    client = signed_in(owner)
    assert "by block of “Paired choices" in client.get(reverse("dashboard", args=[study.pk])).text
    assert "own 3 blocks" in client.get(reverse("questionnaire", args=[study.pk])).text


def test_simulated_blocks_are_even_and_do_not_go_together():
    even = protocol(by_block={"1": PAIRS["1"], "2": PAIRS["2"]})
    rows = simulate(Truth(even), 24)
    people = set(
        zip(rows.respondent, rows.extras["block"], rows.extras["pairs_block"], strict=True)
    )
    assert Counter(own for _, _, own in people) == {"1": 12, "2": 12}
    assert len({tuple(blocks) for _, *blocks in people}) == 4


def test_checks_of_attention_are_asked_flagged_and_never_fitted():
    checked = protocol(dominated_pairs=[["211111", "333333"]], repeat_pair=True)
    for seed in range(10):
        tasks = [t for t in draw_plan(checked, mode="self", seed=seed) if t.section == "pairs"]
        assert not tasks[0].repeat
        assert [sorted(t.subjects) for t in tasks[:-1] if t.repeat] == [["211111", "333333"]]
        assert tasks[-1] == tasks[0]._replace(subjects=tasks[0].subjects[::-1], repeat=True)
    rows = simulate(Truth(checked), 4, noise=0)
    assert (rows.method == "choice").sum() == 16
    assert (~rows.repeat & (rows.method == "choice")).sum() == 8
    rows.value[rows.repeat] = 1 - rows.value[rows.repeat]
    assert all(
        "chose-dominated" in each for each in flag_respondents(checked.instrument, rows).values()
    )
    said = assignment(checked.by_name["pairs"])
    assert "own 3 blocks" in said
    assert "never fitted, a dominated pair and a repeated pair" in said


def test_a_dominated_pair_must_be_one():
    with pytest.raises(InputError, match="neither side"):
        protocol(dominated_pairs=[["211111", "121111"]])
