import pytest

from elicitation.actions.interviews import start_interview, take_step
from elicitation.methods.base.offers import as_text
from elicitation.models import Answer, Dataset, Interview, Status
from elicitation.notices import InputError
from elicitation.queries.valuations import study_valuations
from scoring.actions.simulation import simulate_interviews
from scoring.simulation import Truth, simulate
from tests.cast import make_study


@pytest.fixture
def simulated(owner):
    return make_study(owner, simulated=True)


def test_a_real_study_is_refused(study):
    with pytest.raises(InputError, match="for real data"):
        simulate_interviews(study=study, respondents=2)
    assert not study.respondents.exists()


def test_the_study_exports_what_the_command_writes(simulated):
    simulate_interviews(study=simulated, respondents=3, interviewers=1, drop_out=0, seed=4)
    exported = study_valuations(simulated, Dataset.SIMULATED)
    exported = exported.select(exported.numbers("practice") == 0)
    written = simulate(Truth(simulated.protocol), 3, seed=4)
    assert list(written.rows()) == list(exported.rows())


def test_stored_rows_are_those_that_taking_each_step_would_write(simulated):
    simulate_interviews(study=simulated, respondents=1, interviewers=1, careless=True, drop_out=1)
    bulk = Interview.objects.get()
    assert bulk.status == Status.BROKEN_OFF
    again = start_interview(study=simulated, mode="led", seed=bulk.seed)
    for answer in bulk.answers.order_by("step"):
        sent = [] if answer.choice is None else [as_text(answer.choice)]
        offer = again.sitting.position.offer
        if offer.kind == "question" and (
            options := simulated.protocol.questions[offer.subjects[0]].options
        ):
            sent = [str(options.index(text) + 1) for text in sent]
        step = {"step": answer.step, "act": answer.act, "seconds": answer.seconds}
        assert take_step(interview=again, sent=sent, **step)
    fields = ("step", "act", "task", "offer", "choice", "seconds", "language")
    assert list(bulk.answers.order_by("step").values(*fields)) == list(
        again.answers.order_by("step").values(*fields)
    )
    rows = Interview.objects.values("plan", "moves", "step", "status", "attributes")
    assert rows.get(pk=bulk.pk) == rows.get(pk=again.pk)


def test_a_second_run_adds_other_people(simulated):
    simulate_interviews(study=simulated, respondents=2)
    simulate_interviews(study=simulated, respondents=2, mode="self")
    assert len(set(Interview.objects.values_list("seed"))) == 4
    assert set(Answer.objects.values_list("author", flat=True)) == {
        "simulated-1",
        "simulated-2",
        "",
    }
