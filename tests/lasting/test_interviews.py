"""Interviews of every built-in protocol, as the first release stored them. Never make them again.

They were answered at random, with some tasks skipped and some redone. Each step holds the task, the
offer that the release showed, and the form's values that answered it.
checked-interviews.json.gz holds the same for the first protocols with boards and queries.
"""

import gzip
import json
from dataclasses import asdict
from pathlib import Path

import pytest

from elicitation.protocols import Protocol, Sitting

FILE = Path(__file__).with_name("format-1") / "builtin-interviews.json.gz"
RELEASED = json.loads(gzip.decompress(FILE.read_bytes()))
CHECKED = gzip.decompress(Path(__file__).with_name("checked-interviews.json.gz").read_bytes())
RELEASED |= {f"checked {name}": then for name, then in json.loads(CHECKED).items()}


def as_stored(value):
    return json.loads(json.dumps(value))


@pytest.fixture(params=RELEASED, scope="module")
def released(request):
    then = RELEASED[request.param]
    return Protocol.model_validate_json(json.dumps(then["protocol"])), then


def test_a_stored_protocol_gains_no_key(released):
    protocol, then = released
    assert protocol.model_dump(mode="json") == then["protocol"]


def test_an_interview_left_at_any_step_resumes_with_the_same_offer(released):
    protocol, then = released
    for interview in then["interviews"]:
        plan, moves = interview["plan"], interview["moves"]
        for count, (task, offer, sent) in enumerate(interview["steps"]):
            sitting = Sitting.stored(protocol, plan, moves[:count])
            assert sitting.position.task == task
            assert as_stored(sitting.position.offer.record()) == offer
            assert sitting.current_step().build_screen(protocol.wording()).heading
            if sent is not None:
                assert as_stored(sitting.answer(sent, 1.0).moves[-1]) == moves[count]


def test_a_finished_interview_gives_the_same_results(released):
    protocol, then = released
    for interview in then["interviews"]:
        sitting = Sitting.stored(protocol, interview["plan"], interview["moves"])
        assert sitting.position.ending == "complete"
        assert sitting.attributes() == interview["attributes"]
        results = map(asdict, sitting.all_results())
        for now, before in zip(results, interview["results"], strict=True):
            assert {name: now[name] for name in before} == before
