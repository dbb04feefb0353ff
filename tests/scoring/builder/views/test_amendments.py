"""A launched study's edits wait in a draft until somebody has seen and published them."""

import pytest

from elicitation.actions.amendments import edit_protocol
from elicitation.actions.interviews import start_interview
from elicitation.actions.laptops import send_study
from elicitation.actions.studies import delete_study, save_protocol
from elicitation.actions.withdrawal import withdraw
from elicitation.fieldwork.laptop_files import StudyFile, unpack
from elicitation.models import Amendment, Interview, ProtocolVersion, Role, Stage
from elicitation.monitoring.versions import version_use
from elicitation.notices import InputError
from elicitation.protocols import dump_protocol
from tests.cast import join, play
from tests.scoring.builder.views.conftest import Builder, shown_values


@pytest.fixture
def builder(builder_of, everything):
    return builder_of(everything, Stage.LIVE)


@pytest.fixture
def colleague(builder):
    return Builder(builder.study, join(builder.study, "rhea", Role.RESEARCHER))


def open_form(builder, route, *args):
    """A page that stays open while others work. Calling the result submits it."""
    shown = shown_values(builder.get(route, *args).context["form"])
    shown["based_on"] = builder.study.working_version.digest
    return lambda **typed: builder.post(route, *args, **shown | typed)


def consent(interview):
    return Interview.objects.get(pk=interview.pk).sitting.protocol.sections[0].text


def test_an_edit_reaches_respondents_only_once_it_is_published(builder, everything):
    before = play(start_interview(study=builder.study, mode="self"), lambda o: o.kind == "tto")
    builder.save("edit_section", "consent", text="You can stop <b>whenever</b> you like.")
    meanwhile = start_interview(study=builder.study, mode="self")
    practice = start_interview(study=builder.study, mode="led", preview=True)
    assert consent(practice) == everything.sections[0].text
    sent = unpack(StudyFile, send_study(study=builder.study, user=None).content, "file")
    assert (sent.version, "whenever" in sent.protocol) == (1, False)
    assert "Interviews still use version 1" in builder.get("instrument").text
    page = builder.get("launch").text
    assert "You can stop <del>at</del><ins>&lt;b&gt;whenever" in page.replace(" any time", "")
    assert "Give a reason" in builder.publish(" ").text

    seen = builder.study.draft.digest
    for _ in range(2):
        builder.publish("The <ethics> board asked", seen=seen)
    after = start_interview(study=builder.study, mode="self")
    assert consent(before) == consent(meanwhile) == everything.sections[0].text
    assert "whenever" in consent(after)
    assert play(before).status == "complete"
    for route in ("protocol_history", "audit_log"):
        assert "The &lt;ethics&gt; board asked" in builder.get(route).text
    first, second = version_use(builder.study, builder.study.respondents.all(), unused=True)
    assert (first.answered, first.first_interview) == (1, before.started)
    assert first.replaced == second.published > meanwhile.started
    assert (second.author, second.pooling.verdict) == ("olive", "design")


@pytest.mark.parametrize("stage", [Stage.PILOT, Stage.LIVE, Stage.CLOSED])
def test_no_kind_of_edit_changes_the_published_version(builder_of, everything, stage):
    builder = builder_of(everything, stage)
    digests = {builder.study.version.digest}
    for route, *args, values in (
        ("protocol_history", {"file": dump_protocol(everything.changed(title="A")).encode()}),
        ("arrange_section", "help", {"action": "up"}),
        ("languages", {"language": "es"}),
        ("change_pictures", {"format": ""}),
    ):
        builder.post(route, *args, **values)
        digests.add(builder.study.draft.digest)
    assert len(digests) == 5
    assert [each.protocol for each in builder.study.versions.all()] == [everything]
    assert b"es" in builder.download("protocol_history", draft="")
    builder.post("protocol_version", 1)
    assert builder.study.draft is None


def test_two_researchers_edits_of_one_form_are_both_kept(builder, colleague):
    mine = open_form(builder, "edit_section", "about")
    added = {"rows-4-name": "job", "rows-4-text": "Job?", "rows-4-options": "Yes\nNo"}
    colleague.save("edit_section", "about", **added, **{"rows-1-DELETE": "on"})
    colleague.post("arrange_section", "help", action="up")
    assert mine(**{"rows-2-text": "Your age?"}).status_code == 302
    about, third = builder.protocol.sections[1:3]
    assert [each.name for each in about.questions] == ["adult", "age", "remark", "job"]
    assert (about.questions[1].text, third.name) == ("Your age?", "help")


def test_a_clash_is_shown_and_overruling_it_keeps_the_rest(builder, colleague):
    mine = open_form(builder, "edit_section", "consent")
    colleague.save("edit_section", "consent", text="Theirs", title="Their heading")
    colleague.publish()
    refused = mine(text="Mine")
    assert "<del>Theirs</del><ins>Mine</ins>" in refused.text
    assert builder.study.draft is None
    mine(text="Mine", based_on=refused.context["form"].based_on)
    section = builder.protocol.sections[0]
    assert (section.text, section.title) == ("Mine", "Their heading")


def test_nobody_publishes_or_discards_what_they_have_not_seen(builder, colleague):
    builder.save("edit_section", "consent", text="Mine")
    seen = builder.study.draft.digest
    colleague.save("edit_section", "help", text="Theirs")
    for action in ("publish", "discard"):
        page = builder.publish("My reason", seen=seen, action=action).text
        assert all(text in page for text in ("has changed since", "Theirs", "My reason"))
    seen = builder.study.draft.digest
    colleague.publish("Their reason")
    builder.publish("My reason", seen=seen)
    assert "Your reason was not recorded: My reason" in builder.get("launch").text
    assert list(Amendment.objects.values_list("author", "reason")) == [("rhea", "Their reason")]


def test_a_draft_is_previewed_from_any_section_and_discarded_with_its_previews(builder):
    builder.save("edit_section", "help", text="Only in the draft")
    for section in builder.protocol.by_name:
        page = builder.client.get(builder.post("preview", section=section).url).text
        sitting = Interview.objects.latest("pk").sitting
        task = sitting.plan[sitting.position.task]
        assert ("again" if task.repeat else task.section) == section
        assert ("Only in the draft" in page) == (section == "help")
    builder.post("preview", section="closing", mode="self")
    assert "is not in that interview" in builder.get("launch").text
    builder.publish(action="discard")
    assert (builder.study.draft, Interview.objects.count()) == (None, 0)
    assert "Discarded the draft of version 2" in builder.get("audit_log").text


def test_data_that_arrives_after_the_edit_still_protects_its_state_codes(builder, everything):
    walking, pain = everything.instrument.items
    longer = pain.model_copy(update={"levels": (*pain.levels, "I am in agony")})
    changed = everything.changed(instrument=everything.instrument.changed(items=[walking, longer]))
    edit_protocol(study=builder.study, protocol=changed, user=None, change="Added a level")
    start_interview(study=builder.study, mode="self")
    assert "state codes would change their meaning" in builder.publish().text
    assert builder.study.protocol == everything


def test_a_program_publishes_in_one_step_but_not_past_a_draft(builder, everything):
    study = builder.study
    start_interview(study=study, mode="self")
    saved = save_protocol(
        study=study, protocol=everything.changed(title="A"), user=None, change="B"
    )
    assert (saved.number, saved.amendment.reason) == (2, "B")
    edit_protocol(study=study, protocol=everything, user=None, change="C", reason="Suggested")
    assert ">Suggested</textarea>" in builder.get("launch").text
    with pytest.raises(InputError, match="Publish or discard"):
        save_protocol(study=study, protocol=everything.changed(title="D"), user=None, change="D")


def test_a_reason_forgets_whoever_withdraws_and_a_draft_goes_with_its_study(builder):
    person = start_interview(study=builder.study, mode="self").respondent
    builder.save("edit_section", "consent", text="Clearer")
    builder.publish(f"{person.code} misread it")
    withdraw(respondent=person, user=None, way="by letter")
    assert person.code not in Amendment.objects.get().reason
    builder.save("edit_section", "consent", text="Clearer still")
    builder.post("preview")
    delete_study(study=builder.study, typed_name=builder.study.name)
    assert not ProtocolVersion.objects.exists()
