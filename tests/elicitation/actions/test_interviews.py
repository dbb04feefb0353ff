from collections import Counter
from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from elicitation.actions.erasure import erase_respondents
from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.studies import change_stage, save_protocol
from elicitation.models import Act, Answer, Dataset, Interview, ProtocolVersion, Stage
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol
from elicitation.queries.valuations import study_valuations
from tests.cast import make_study, play


def act(interview, what, *sent):
    return take_step(interview=interview, step=interview.step, act=what, sent=sent)


def values(study, dataset=Dataset.REAL):
    return {(v.method, v.state): v for v in study_valuations(study, dataset).rows()}


def test_a_whole_interview_gives_its_valuations(study, interview):
    play(interview)
    assert Interview.objects.get().status == "complete"
    assert Answer.objects.count() == interview.step - 1
    found = values(study)
    assert found["tto", "331111"].value == pytest.approx(0.6, abs=0.026)
    assert found["rating", "211111"].value == 0.5
    assert found["sg", "311111"].lower == "331111"
    worst = found["tto", "333343"]
    assert worst.raw == pytest.approx(-0.3, abs=0.04)
    assert worst.value == pytest.approx(worst.raw / (1 - worst.raw))
    assert worst.extras["floor"] == "-39.0"
    assert (worst.extras["interviewer"], worst.extras["sex"]) == ("ivan", "Female")
    assert found["tto", "211121"].excluded
    assert found["tto", "211121"].extras["practice"] == "1"


def test_undo_is_a_row_and_takes_the_valuation_back(study, interview):
    play(interview, until=lambda offer: offer.kind == "gamble")
    count = len(values(study))
    act(interview, Act.ANSWER, "same")
    act(interview, Act.ANSWER, "yes")
    assert len(values(study)) == count + 1
    rows = Answer.objects.count()
    act(interview, Act.UNDO)
    assert len(values(study)) == count
    assert Answer.objects.count() == rows + 1
    assert Interview.objects.get().sitting.position.offer.kind == "read-back"


def test_redo_keeps_both_answers_and_values_the_second(study, interview):
    play(interview, until=lambda offer: offer.kind == "gamble")
    task = interview.sitting.position.task
    key = "sg", interview.sitting.plan[task].subjects[0]
    for choice in ("same", "yes", "A"):
        assert act(interview, Act.ANSWER, choice)
    assert act(interview, Act.REDO, str(task + 1))
    assert key not in values(study)
    for choice in ("A", "same", "yes"):
        act(interview, Act.ANSWER, choice)
    assert (values(study)[key].value, values(study)[key].extras["first_value"]) == (0, "1.0")
    assert interview.sitting.choices(interview.sitting.position.task) == ["A"]
    assert Answer.objects.filter(task=task + 1, choice="same").count() == 2
    for _ in range(4):
        act(interview, Act.UNDO)
    assert values(study)[key].value == 1


def test_a_stopped_interview_takes_no_answer_until_reopened(study, interview):
    play(interview, until=lambda offer: offer.kind == "gamble")
    act(interview, Act.REFUSE)
    assert all(row.excluded for row in values(study).values())
    assert not act(interview, Act.ANSWER, "A")
    assert not act(interview, Act.UNDO)
    assert act(interview, Act.REOPEN)
    assert act(interview, Act.ANSWER, "A")
    assert not any(row.excluded for row in values(study).values())


def test_consent_cannot_be_skipped(interview):
    assert not act(interview, Act.SKIP)
    act(interview, Act.ANSWER, "decline")
    assert interview.status == "refused"


def test_the_database_keeps_answers_append_only(study, interview):
    act(interview, Act.ANSWER, "agree")
    for change in (lambda: Answer.objects.update(choice="decline"), Answer.objects.all().delete):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change()
    erase_respondents(respondents=study.respondents.all())
    assert not Answer.objects.exists()


def test_a_used_protocol_is_frozen_and_a_preview_freezes_nothing(study, owner):
    def retitle(title):
        changed = study.protocol.changed(title=title)
        return save_protocol(study=study, protocol=changed, user=owner, change="title").number

    play(start_interview(study=study, mode="self", preview=True))
    assert not values(study)
    assert retitle("Second") == 1
    assert not Interview.objects.exists()
    start_interview(study=study, mode="self")
    assert retitle("Third") == 2
    assert Interview.objects.get().sitting.protocol.title == "Second"
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        ProtocolVersion.objects.filter(number=1).update(content="{}")


def test_an_edit_does_not_overwrite_anothers(study, owner):
    digest = study.version.digest
    save_protocol(study=study, protocol=study.protocol.changed(title="A"), user=owner, change="")
    with pytest.raises(InputError, match="changed elsewhere"):
        save_protocol(study=study, protocol=study.protocol, user=owner, change="", based_on=digest)


def test_pilot_data_stays_apart(owner):
    study = make_study(owner, stage=Stage.PILOT)
    play(start_interview(study=study, mode="self"))
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    assert values(study, Dataset.PILOT)
    assert not values(study)
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    with pytest.raises(InputError, match="closed"):
        start_interview(study=study, mode="self")


def test_blocks_stay_balanced_when_one_loses_its_respondents(owner):
    study = make_study(owner, builtin_protocol("starter").changed(blocks=["a", "b", "c"]))
    now, lost = timezone.now(), Counter()
    for _ in range(15):
        interview = start_interview(study=study, mode="self")
        row = Interview.objects.filter(pk=interview.pk)
        if interview.block == "a" and lost["a"] < 3:
            lost["a"] += 1
            row.update(updated=now - timedelta(hours=2))
        else:
            row.update(status="complete", finished=now)
    done = Interview.objects.filter(status="complete").values_list("block", flat=True)
    assert Counter(done) == {"a": 4, "b": 4, "c": 4}
