import pytest
from django.urls import reverse

from elicitation.actions.interviews import add_note, start_interview, take_step
from elicitation.actions.studies import save_protocol
from elicitation.models import Act, Answer, Respondent, Role, Stage
from elicitation.quality import FLAGS
from elicitation.queries.valuations import study_valuations
from tests.cast import join, make_study, play, signed_in
from tests.elicitation.monitoring.made import non_trader, sound, store, visit


@pytest.fixture
def people(study):
    rows = [
        *sound("a1", interviewer="ann", age="41"),
        *non_trader("a2", interviewer="ann"),
        *non_trader("=b1", interviewer="bob"),
    ]
    return store(study, rows)


def listed(user, study, **filters):
    return [row.code for row in visit(user, "respondents", study.pk, **filters).context["rows"]]


def exclusions():
    return dict(Respondent.objects.exclude(exclusion="").values_list("code", "exclusion"))


@pytest.mark.parametrize(
    ("filters", "codes"),
    [
        ({}, ["=b1", "a2", "a1"]),
        ({"flag": "non-trader"}, ["=b1", "a2"]),
        ({"flag": "none"}, ["a1"]),
        ({"flag": "any", "interviewer": "ann"}, ["a2"]),
        ({"status": "imported", "code": " A "}, ["a2", "a1"]),
        ({"status": "excluded"}, []),
        ({"flag": "unknown", "code": "\0", "page": "x"}, []),
    ],
)
def test_the_list_is_filtered(study, owner, people, filters, codes):
    assert listed(owner, study, **filters) == codes


def test_the_list_is_paged(study, owner):
    store(study, [row for n in range(52) for row in sound(f"n{n}")])
    assert listed(owner, study, page=2) == ["n1", "n0"]


def test_the_download_follows_the_filters_and_is_audited(study, owner, people):
    text = visit(owner, "download_flags", study.pk, interviewer="bob").getvalue().decode()
    header, line = text.splitlines()
    assert header.startswith("respondent,flags,interviewer,outcome,exclusion,dataset,above_best,")
    assert line == "'=b1,all-same;non-trader,bob,imported,,real,0,0,0,1,1" + ",0" * (len(FLAGS) - 5)
    assert study.audit_entries.filter(topic="export").count() == 1
    assert visit(owner, "download_flags", study.pk, format="xlsx").getvalue().startswith(b"PK")


def test_an_imported_respondent_has_values_reasons_and_background(study, owner, people):
    record = visit(owner, "respondent", study.pk, people["a1"].pk).context["record"]
    assert record.background == [("age", "41"), ("interviewer", "ann")]
    assert record.charts[0].rows == (
        (f"{study.protocol.instrument.items[0].name} 2", 0.9, 1),
        ("worst", 0.1, 1),
    )
    assert not record.flags
    assert "2 values are all 1." in visit(owner, "respondent", study.pk, people["a2"].pk).text
    assert visit(owner, "replay", study.pk, people["a1"].pk, 1).status_code == 404


def test_an_interviewer_sees_only_their_own_and_excludes_nobody(study, people, interview):
    ivan, own = interview.interviewer, play(interview).respondent
    ida = join(study, "ida", Role.INTERVIEWER)
    assert listed(ivan, study) == [own.code]
    assert listed(ida, study, interviewer="ivan") == []
    page = visit(ivan, "respondent", study.pk, own.pk)
    assert "Exclude" not in page.text
    assert "Others" not in page.context["record"].charts[0].columns
    assert visit(ivan, "respondent", study.pk, people["a1"].pk).status_code == 404
    assert visit(ida, "respondent", study.pk, own.pk).status_code == 404
    assert visit(ida, "replay", study.pk, own.pk, 1).status_code == 404
    for address in (
        reverse("exclude_respondent", args=[study.pk, own.pk]),
        reverse("exclude_respondents", args=[study.pk]),
    ):
        assert signed_in(ivan).post(address, {"reason": "No", "count": 1}).status_code == 403
    assert not exclusions()


def test_a_respondent_of_another_study_is_not_found(owner, people):
    other = make_study(owner)
    assert visit(owner, "respondent", other.pk, people["a1"].pk).status_code == 404


def test_one_is_excluded_with_a_reason_and_included_again(study, researcher, people):
    client = signed_in(researcher)
    address = reverse("exclude_respondent", args=[study.pk, people["a1"].pk])
    assert client.get(address).status_code == 405
    for bad in (" \0", "x" * 301):
        assert "Nobody was excluded" in client.post(address, {"reason": bad}, follow=True).text
    for reason in ("<i>Asleep", "A second click"):
        page = client.post(address, {"reason": reason}, follow=True)
    assert exclusions() == {"a1": "<i>Asleep"}
    assert "&lt;i&gt;Asleep" in page.text
    assert study_valuations(study, study.dataset).excluded.tolist() == [True] * 2 + [False] * 4
    client.post(address, {"include": ""})
    assert not study_valuations(study, study.dataset).excluded.any()
    log = study.audit_entries.filter(topic="exclusion", author="rhea").order_by("pk")
    assert [entry.full_text for entry in log] == [
        "Excluded 1 from the real data: a1. Reason: <i>Asleep",
        "Included again 1 from the real data: a1",
    ]


def test_all_with_a_flag_are_excluded_and_included_again(study, owner, people):
    store(study, non_trader("pilot"), "pilot")
    Respondent.objects.filter(code="a2").update(exclusion="Asleep")
    client = signed_in(owner)
    address = reverse("exclude_respondents", args=[study.pk]) + "?flag=non-trader"
    assert "has changed" in client.post(address, {"reason": "Flat", "count": 2}, follow=True).text
    assert exclusions() == {"a2": "Asleep"}
    client.post(address, {"reason": "Flat", "count": 1})
    assert exclusions() == {"a2": "Asleep", "=b1": "Flat"}
    client.post(address, {"include": "", "reason": "Flat"})
    assert exclusions() == {"a2": "Asleep"}


def test_an_interview_under_way_is_not_excluded_for_a_passing_flag(study, owner, interview):
    play(interview, lambda offer: offer.subjects == ("333341",))
    page = visit(owner, "respondents", study.pk, flag="short-practice").context
    assert (len(page["rows"]), page["excludable"]) == (1, 0)


def test_a_replay_marks_what_was_undone_and_redone(owner, everything):
    study = make_study(owner, everything)
    interview = start_interview(study=study, mode="led", interviewer=owner)
    task = play(interview, lambda offer: offer.kind == "tto").sitting.position.task + 1
    add_note(interview=interview, step=interview.step, text="<b>A dog barked", user=owner)

    def replayed(*steps):
        for act, *sent in steps:
            step = interview.step
            assert take_step(
                interview=interview, step=step, act=act, sent=sent, seconds=2, user=owner
            )
        return visit(owner, "replay", study.pk, interview.respondent_id, task)

    def fates(page):
        return [(step.said, step.fate) for step in page.context["task"].steps]

    answer, again = Act.ANSWER, (Act.REDO, str(task))
    page = replayed(
        (answer, "B"), (Act.UNDO,), (answer, "A"), (answer, "same"), again, (answer, "A")
    )
    assert fates(page) == [
        ("B", "Undone"),
        ("Went back one step", ""),
        ("A", "Redone"),
        ("About the same", "Redone"),
        ("Began the task again", ""),
        ("A", ""),
    ]
    for shown in ("A: full health for 10 years", "B: 21 for 10 years", "&lt;b&gt;A dog", "olive"):
        assert shown in page.text
    assert [row[3] for row in page.context["chart"].rows] == ["no", "no", "no", "yes"]

    page = replayed((Act.UNDO,), (Act.UNDO,))
    assert [fate for _, fate in fates(page)] == ["Undone", "", "", "", "Undone", "Undone", "", ""]
    assert page.context["results"]


def test_every_answer_of_every_kind_of_task_is_replayed(owner, everything):
    study = make_study(owner, everything)
    interview = play(start_interview(study=study, mode="led", interviewer=owner))
    client, ids = signed_in(owner), [study.pk, interview.respondent_id]
    page = client.get(reverse("respondent", args=ids))
    assert ("How old are you?", "18") in page.context["record"].background
    pages = [client.get(reverse("replay", args=[*ids, t.number])) for t in page.context["tasks"]]
    assert sum(len(page.context["task"].steps) for page in pages) == Answer.objects.count()


def test_an_unopened_link_and_a_pilot_with_other_items_have_pages(owner, everything):
    study = make_study(owner, stage=Stage.PILOT)
    unopened = Respondent.objects.create(study=study, dataset="pilot")
    old = store(study, non_trader("old"), "pilot")["old"]
    save_protocol(study=study, protocol=everything, user=owner, change="Other items")
    assert "Not started" in visit(owner, "respondent", study.pk, unopened.pk).text
    assert "Never traded" in visit(owner, "respondent", study.pk, old.pk).text
    assert visit(owner, "dashboard", study.pk).status_code == 200
