"""No version goes live unless it passes the launch checks, by whichever way it comes."""

import pytest

from elicitation.actions.amendments import publish_draft
from elicitation.actions.interviews import start_interview
from elicitation.actions.laptops import open_study, send_study, why_closed
from elicitation.actions.launching import launch_problems
from elicitation.actions.studies import change_stage
from elicitation.fieldwork.laptop_files import StudyFile
from elicitation.models import Stage, Study
from elicitation.notices import InputError
from elicitation.protocols import Protocol, builtin_protocol

STATES = ["21", "31", "12", "13", "22", "32", "23", "33"]


@pytest.fixture
def blocked(everything):
    """Everyone values one state, and each of two blocks four more."""

    def make(*more_sections, common=("cold",), blocks=("A", "B"), groups=(), **by_block):
        by_block = {"A": STATES[:4], "B": STATES[4:]} | by_block
        trades = {"name": "tto", "kind": "tto", "tasks": common, "by_block": by_block}
        sections = [everything.sections[0], trades, *more_sections]
        return everything.changed(sections=sections, blocks=blocks, groups=groups)

    return make


def codes(protocol):
    return {notice.code for notice in launch_problems(protocol)}


def test_empty_and_nearly_empty_blocks_and_groups_are_problems(blocked):
    three = ("A", "B", "C")
    assert codes(blocked()) == codes(blocked(blocks=three, C=STATES[:3])) == set()
    assert codes(blocked(blocks=three)) == {"launch-empty-block", "launch-short-interview"}
    assert codes(blocked(blocks=three, C=[], common=STATES)) == {"launch-empty-block"}
    assert codes(blocked(blocks=three, C=["21"])) == {"launch-short-interview"}
    gambles = {"name": "sg", "kind": "gamble", "tasks": STATES, "groups": ["patients"]}
    assert codes(blocked(gambles, groups=["patients"])) == set()
    assert codes(blocked(gambles, groups=["patients", "new"])) == {"launch-short-interview"}


def test_a_live_study_takes_a_block_only_with_its_tasks(builder_of, blocked):
    builder = builder_of(blocked(), Stage.LIVE)
    builder.save("protocol_settings", blocks="A\nB\nC")
    page = builder.publish("As I typed it").text
    assert "These blocks have no tasks of their own: C" in page
    assert "As I typed it" in page
    with pytest.raises(InputError, match="no tasks of their own"):
        publish_draft(study=builder.study, user=None, reason="C", seen=builder.study.draft.digest)
    assert builder.study.protocol == blocked()

    tasks = builder.get("edit_section", "tto").context["form"]["tasks"].value()
    revised = builder.save("edit_section", "tto", tasks=f"{tasks}\nBlock: C\n21\n22\n23\n33")
    assert revised.blocks == ("A", "B", "C")
    builder.publish()
    assert len(start_interview(study=builder.study, mode="self", block="C").plan) == 6


@pytest.mark.parametrize("stage", [Stage.DRAFT, Stage.PILOT, Stage.CLOSED])
def test_no_stage_leads_to_live_with_a_problem(builder_of, blocked, stage):
    builder = builder_of(blocked(blocks=("A", "B", "C")), stage)
    builder.post("stage", stage="live")
    assert builder.study.stage == stage
    assert "no tasks of their own: C" in builder.get("study").text
    builder.save("protocol_settings", blocks="A\nB")
    if stage != Stage.DRAFT:
        builder.post("stage", stage="live")
        assert "Publish or discard them first" in builder.get("study").text
        builder.publish()
        assert builder.study.stage == stage
    builder.post("stage", stage="live")
    assert builder.study.stage == Stage.LIVE


def test_a_study_that_is_live_with_problems_can_be_mended_but_not_worsened(builder_of, blocked):
    builder = builder_of(blocked(blocks=("A", "B", "C", "D")), Stage.LIVE)
    start_interview(study=builder.study, mode="self")
    for blocks, published in (("ABCDE", "ABCD"), ("ABC", "ABC"), ("AB", "AB")):
        builder.save("protocol_settings", blocks="\n".join(blocks))
        builder.publish()
        assert builder.study.protocol.blocks == tuple(published)
    builder.post("protocol_version", 1)
    builder.publish()
    assert builder.study.version.number == 3


def test_a_version_with_problems_is_live_on_no_laptop(builder_of, blocked, owner):
    study = builder_of(blocked(blocks=("A", "B", "C")), Stage.LIVE).study
    with pytest.raises(InputError) as refused:
        send_study(study=study, user=None)
    assert refused.value.notices[-1].code == "launch-refused"

    about = {"made": study.created, "study": study.uuid, "name": "Old", "withdrawn": []}
    old = StudyFile(
        **about, stage="live", simulated=False, version=1, protocol=study.version.content
    )
    Study.objects.update(uuid="0" * 32)
    copy = open_study(name="old", content=old.packed(), user=owner)
    assert (copy.stage, copy.protocol) == (Stage.CLOSED, study.protocol)
    assert [notice.code for notice in why_closed(copy)] == ["launch-refused"]
    with pytest.raises(InputError):
        change_stage(study=copy, stage=Stage.LIVE, user=owner)


def test_a_protocol_with_no_interview_or_a_bad_model_is_a_problem(everything):
    assert codes(Protocol(name="none", instrument=everything.instrument)) == {"launch-no-interview"}
    assert codes(builtin_protocol("starter").changed(fit={"model": "x"})) == {
        "launch-not-identified"
    }
