import pytest
from pydantic import ValidationError

from elicitation.methods.base import BadAnswerError
from elicitation.methods.questions.ranges import in_range, read_range
from elicitation.protocols import Sitting, draw_plan, dump_protocol, parse_protocol
from elicitation.protocols.translations import missing_texts, with_main_language
from scoring.simulation import Truth, play_interviews
from tests.attached import ethics_protocol

PROTOCOL = ethics_protocol()
ALL = ["1", "2", "agree"]


def after(*answers, protocol=PROTOCOL):
    sitting = Sitting(protocol, draw_plan(protocol, mode="self", seed=0))
    for sent in answers:
        sitting = sitting.skip() if sent is None else sitting.answer(sent)
    return sitting


def asked(sitting):
    offer = sitting.position.offer
    return offer.subjects[0] if offer.kind == "question" else "the tasks"


def test_each_box_is_stored_and_the_required_one_cannot_be_left():
    assert after(["1", "agree"]).attributes() == {"read_sheet": "yes", "reuse": "no"}
    assert after(["agree", "2", "1"]).moves[0].choice == ["agree", "read_sheet", "reuse"]
    for sent in (["agree"], ["2", "agree"]):
        with pytest.raises(BadAnswerError, match="consent:unticked"):
            after(sent)
    for sent in (["1"], ["1", "3", "agree"], ["1", "agree", "decline"]):
        with pytest.raises(BadAnswerError, match="error:answer"):
            after(sent)


def test_someone_who_declines_has_agreed_to_nothing():
    sitting = after(["1", "2", "decline"])
    assert (sitting.position.ending, sitting.attributes()) == ("refused", {})


@pytest.mark.parametrize(
    ("answers", "following"),
    [
        ((ALL, ["59"], ["1"], []), "the tasks"),
        ((ALL, ["60"], ["1"], []), "retired"),
        ((ALL, ["60"], ["1"], [], ["1"]), "year"),
        ((ALL, ["60"], ["1"], [], ["2"]), "the tasks"),
        ((ALL, None, ["1"], ["2"]), "the tasks"),
        ((ALL, ["not-applicable"], ["1"], ["1", "2"]), "school"),
        ((["1", "agree"], ["20"], ["1"], []), "why_not"),
    ],
)
def test_a_question_is_asked_only_after_its_answers(answers, following):
    assert asked(after(*answers)) == following


def test_going_back_changes_what_follows():
    sitting = after(ALL, ["70"], ["1"], [], ["1"], ["2019"]).undo().undo().answer(["2"])
    assert asked(sitting) == "the tasks"
    assert "year" not in sitting.attributes()
    assert asked(sitting.undo()) == "retired"


def with_question(**fields):
    question = {"name": "new", "kind": "text", "text": "?"} | fields
    section = {"name": "more", "kind": "questions", "questions": [question]}
    return PROTOCOL.changed(sections=[*PROTOCOL.sections, section])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"depends_on": "new", "shown_for": ["a"]}, "no earlier question"),
        ({"depends_on": "sex", "shown_for": ["female"]}, "no option 'female'; it has: Female"),
        ({"depends_on": "age", "shown_for": ["old"]}, "not a range"),
        ({"depends_on": "age", "shown_for": ["40-30"]}, "not a range"),
        ({"depends_on": "why_not", "shown_for": ["a"]}, "free text"),
        ({"depends_on": "sex"}, "give the answers"),
        ({"shown_for": ["Male"]}, "name the earlier question"),
        ({"name": "Reuse"}, "is taken"),
    ],
)
def test_a_condition_that_could_never_hold_is_refused(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        with_question(**fields)


def test_ranges():
    assert [in_range(n, "<18") for n in ("17.9", "18", "", "-3")] == [True, False, False, True]
    assert read_range("-5 to -1") == (-5, -1)
    assert not read_range("<18").overlaps(read_range("18–34"))


def test_conditions_and_boxes_follow_a_change_of_the_main_language():
    begun = PROTOCOL.changed(translations={"fr": {}})
    texts = {key: f"fr {text}" for key, text in begun.source_texts.items() if text}
    assert "section:consent:box-reuse" in missing_texts(begun, "fr")
    french = with_main_language(begun.changed(translations={"fr": texts}), "fr")
    assert french.questions["year"].shown_for == ("fr Yes",)
    assert french.questions["reuse"].text == "fr Other researchers may use my answers."
    assert asked(after(["1", "agree"], ["20"], ["1"], [], protocol=french)) == "why_not"


def test_the_file_keeps_them_and_an_older_protocol_gains_no_key(everything):
    assert parse_protocol(dump_protocol(PROTOCOL).encode(), "file").sections == PROTOCOL.sections
    stored = everything.model_dump_json()
    for key in ("boxes", "depends_on", "shown_for", "formatted_text", "files"):
        assert f'"{key}"' not in stored


def test_simulated_respondents_tick_boxes_and_follow_conditions():
    people = [each.sitting.attributes() for each in play_interviews(Truth(PROTOCOL), 20)]
    assert {each["read_sheet"] for each in people} == {"yes"}
    assert {each["reuse"] for each in people} == {"yes", "no"}
    for each in people:
        assert ("why_not" in each) == (each["reuse"] == "no")
        assert ("retired" in each) == (float(each["age"]) >= 60)
