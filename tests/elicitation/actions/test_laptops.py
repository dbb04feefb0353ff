import gzip
import io
import json
from collections import Counter
from contextlib import contextmanager

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from elicitation.actions.erasure import erasing
from elicitation.actions.interviews import add_note, start_interview, take_step
from elicitation.actions.laptops import collect_interviews, open_study, send_study
from elicitation.actions.merging import merge_interviews
from elicitation.actions.quality import exclude_respondents
from elicitation.actions.studies import change_stage, save_protocol
from elicitation.actions.withdrawal import withdraw
from elicitation.exports import export_file
from elicitation.models import Act, Interview, Respondent, Stage, Study, User
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol
from tests.cast import make_study, play, signed_in
from tests.damage import damaged


@pytest.fixture
def study(owner, everything):
    return make_study(owner, everything)


@contextmanager
def laptop(study, name="ivan"):
    """Another machine: this database without the main study, and rolled back afterwards."""
    content = send_study(study=study, user=None).content
    with transaction.atomic():
        with erasing():
            Study.objects.all().delete()
        user, _ = User.objects.get_or_create(username=name)
        yield open_study(name="study", content=content, user=user)
        transaction.set_rollback(True)


def begin(copy, **options):
    return start_interview(study=copy, mode="led", interviewer=copy.members.get().user, **options)


def act(interview, what, *sent):
    user = interview.interviewer
    assert take_step(interview=interview, step=interview.step, act=what, sent=sent, user=user)


def at(kind):
    return lambda offer: offer.kind == kind


def collect(copy):
    return collect_interviews(study=copy, user=None).content


def merge(study, content, **options):
    return merge_interviews(study=study, name="back", content=content, user=None, **options)


def everything_in(study):
    tables = ("valuations", "answers", "respondents")
    files = [b"".join(export_file(study, study.dataset, name, "csv").content) for name in tables]
    kept = ("uuid", "plan", "seed", "step", "moves", "attributes", "updated")
    return files, list(Interview.objects.order_by("pk").values(*kept))


def edited(content, change):
    found = json.loads(gzip.decompress(content))
    change(found)
    return gzip.compress(json.dumps(found).encode())


def reword(study):
    protocol = study.protocol.changed(title=f"After {study.version}")
    save_protocol(study=study, protocol=protocol, user=None, change="title")


@pytest.fixture
def back(study):
    """A file with one complete interview."""
    with laptop(study) as copy:
        play(begin(copy))
        return collect(copy)


def test_interviews_come_back_whole_and_a_second_merge_changes_nothing(study, interviewer):
    with laptop(study) as copy:
        first = play(begin(copy), until=at("gamble"))
        add_note(interview=first, step=first.step, text="Téléphone 王", user=first.interviewer)
        for what in (Act.UNDO, Act.PAUSE, Act.SKIP, Act.BREAK_OFF, Act.REOPEN):
            act(first, what)
        traded = [task.section for task in first.sitting.plan].index("tto") + 1
        act(first, Act.REDO, str(traded))
        play(first)
        act(play(begin(copy), until=at("tto")), Act.REFUSE)
        alone = play(start_interview(study=copy, mode="self"))
        exclude_respondents(
            study=copy, ids=[alone.respondent_id], reason="Rushed", user=interviewer
        )
        there, content = everything_in(copy), collect(copy)
        tokens = [first.watch_token, first.respondent.token]
    assert not any(token.encode() in gzip.decompress(content) for token in tokens)
    assert str(merge(study, content)) == "New real interviews: 3."
    assert everything_in(study) == there
    assert Interview.objects.filter(interviewer=interviewer).count() == 2
    entries = study.audit_entries.count()
    assert str(merge(study, content)) == "Nothing new. Here already: 3."
    assert (everything_in(study), study.audit_entries.count()) == (there, entries)


def test_interviews_that_ended_early_or_wait_come_back_as_they_are(study):
    with laptop(study) as copy:
        act(begin(copy), Act.ANSWER, "decline")
        act(play(begin(copy), until=at("question")), Act.ANSWER, "2")
        for what in (Act.PAUSE, Act.BREAK_OFF):
            act(play(begin(copy), until=at("review")), what)
        there, content = everything_in(copy), collect(copy)
    merge(study, content)
    assert everything_in(study) == there
    statuses = Interview.objects.order_by("pk").values_list("status", flat=True)
    assert list(statuses) == ["refused", "screened-out", "paused", "broken-off"]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2, 1)])
def test_an_interview_that_goes_on_between_files_ends_the_same_in_any_order(study, order):
    with laptop(study) as copy:
        interview = play(begin(copy), until=at("review"))
        files = [collect(copy)]
        act(interview, Act.UNDO)
        play(interview)
        files.append(collect(copy))
        add_note(interview=interview, step=interview.step, text="Late", user=interview.interviewer)
        files.append(collect(copy))
        there = everything_in(copy)
    for number in order:
        merge(study, files[number])
    assert everything_in(study) == there


def test_an_interview_that_went_on_in_both_places_is_kept_twice_and_counts_once(study, owner):
    with laptop(study) as copy:
        interview = play(begin(copy), until=at("tto"))
        files = [collect(copy)]
        for until in (at("gamble"), at("the end")):
            play(interview, until=until)
            files.append(collect(copy))
    merge(study, files[0])
    act(Interview.objects.get(), Act.BREAK_OFF)
    assert "Both are kept" in merge(study, files[1]).warnings[0]
    assert merge(study, files[2]).updated == 1
    assert not any(merge(study, each).changed for each in files)
    ours, theirs = Interview.objects.order_by("pk")
    assert (ours.status, ours.respondent.exclusion) == ("broken-off", "")
    assert (theirs.status, theirs.step) == ("complete", interview.step)
    assert "Include only one" in theirs.respondent.exclusion
    withdraw(respondent=theirs.respondent, user=owner)
    assert merge(study, files[2]).withdrawn == 1
    assert not Respondent.objects.exists()


def test_someone_who_withdrew_here_does_not_come_back(study, back, owner):
    merge(study, back)
    withdraw(respondent=Respondent.objects.get(), user=owner)
    assert str(merge(study, back)) == "Nothing new. Left out, as they have withdrawn: 1."
    assert not Respondent.objects.exists()


@pytest.mark.parametrize("order", [(0, 1, 0), (1, 0)])
def test_someone_who_withdrew_on_the_laptop_goes_here_too(study, order):
    with laptop(study) as copy:
        interview = play(begin(copy))
        files = [collect(copy)]
        withdraw(respondent=interview.respondent, user=interview.interviewer)
        files.append(collect(copy))
    for number in order:
        merge(study, files[number])
    assert not Respondent.objects.exists()


def test_a_newer_study_file_updates_the_laptop_and_erases_those_who_withdrew(owner, everything):
    study = make_study(owner, everything, Stage.PILOT)
    oldest = send_study(study=study, user=None).content
    with transaction.atomic():
        change_stage(study=study, stage=Stage.LIVE, user=owner)
        reword(study)
        newer = send_study(study=study, user=None).content
        transaction.set_rollback(True)
    with laptop(study) as copy:
        gone, stays = play(begin(copy)), play(begin(copy), until=at("tto"))
        news = {"withdrawn": [str(gone.uuid)], "made": "2100-01-01T00:00:00Z"}
        newer, user = edited(newer, lambda found: found.update(news)), gone.interviewer
        copy = open_study(name="newer", content=newer, user=user)
        assert (copy.stage, copy.version.number) == ("live", 2)
        assert play(Interview.objects.get()).uuid == stays.uuid
        assert list(copy.respondents.values_list("dataset", "version__number")) == [("pilot", 1)]
        with pytest.raises(InputError, match="newer study file already"):
            open_study(name="oldest", content=oldest, user=user)
        with pytest.raises(InputError, match="Ask its owner"):
            open_study(name="newer", content=newer, user=owner)


def test_an_earlier_version_is_refused_until_a_researcher_accepts_it(study, back):
    reword(study)
    with pytest.raises(InputError, match="now at version 2, but the laptop used version 1"):
        merge(study, back)
    assert not Respondent.objects.exists()
    told = merge(study, back, earlier_version=True).notices[0]
    assert (told.code, told.severity) == ("merge-earlier-version", "remark")
    assert "The title was added: “After version 1”." in told.text
    assert Respondent.objects.get().version.number == 1
    assert not merge(study, back).changed


def test_items_cannot_change_under_laptops_nor_anything_on_one(owner, everything):
    study = make_study(owner, everything, Stage.PILOT)
    with laptop(study) as copy:
        with pytest.raises(InputError, match="keeps the main study's protocol"):
            reword(copy)
        with pytest.raises(InputError, match="is a pilot until"):
            change_stage(study=copy, stage=Stage.LIVE, user=None)
    change_stage(study=study, stage=Stage.LIVE, user=None)
    send_study(study=study, user=None)
    with pytest.raises(InputError, match="Laptops are collecting"):
        save_protocol(study=study, protocol=builtin_protocol("starter"), user=None, change="all")


@pytest.mark.parametrize("kind", ["pilot", "simulated"])
def test_data_keeps_its_kind_and_previews_stay_behind(owner, everything, kind):
    study = make_study(owner, everything, Stage.PILOT, simulated=kind == "simulated")
    with laptop(study) as copy:
        play(begin(copy))
        play(begin(copy, preview=True))
        begin(copy)
        content = collect(copy)
    change_stage(study=study, stage=Stage.LIVE, user=None)
    merge(study, content)
    assert list(Respondent.objects.values_list("dataset", flat=True)) == [kind]


def test_two_laptops_that_chose_one_code_keep_two_respondents(study):
    files = []
    for name in ("ann", "bob"):
        with laptop(study, name) as copy:
            play(begin(copy))
            copy.respondents.update(code="SAME")
            files.append(collect(copy))
    warnings = [merge(study, each).warnings for each in (*files, *files)]
    assert "this is SAME-2" in warnings[1][0]
    assert "user name: bob" in warnings[1][1]
    found = Respondent.objects.order_by("pk").values_list("code", "interview__interviewer_name")
    assert list(found) == [("SAME", "ann"), ("SAME-2", "bob")]


def test_blocks_differ_by_at_most_one_interview_a_laptop(owner, everything):
    blocks = {name: ["21"] for name in "abcd"}
    section = {"name": "tto", "kind": "tto", "by_block": blocks}
    study = make_study(owner, everything.changed(blocks=list(blocks), sections=[section]))
    files = []
    for interviews in (9, 10):
        with laptop(study) as copy:
            for _ in range(interviews):
                play(begin(copy))
            files.append(collect(copy))
    for content in files:
        merge(study, content)
    counts = Counter(Interview.objects.values_list("block", flat=True))
    assert (counts.total(), len(counts)) == (19, 4)
    assert max(counts.values()) - min(counts.values()) <= len(files)


def second(**changes):
    """Adds a faulty interview after the sound one, which must not be merged either."""

    def change(found):
        other = {"uuid": "1" * 32, "code": "other"}
        found["interviews"].append(found["interviews"][0] | other | changes)

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (second(digest="0" * 64), "differs from every version"),
        (second(dataset="simulated"), "never mix"),
        (second(dataset="preview"), "damaged"),
        (second(steps=[]), "do not fit its protocol"),
        (second(plan=[["nowhere"]] * 40), "do not fit its protocol"),
        (second(group="\0"), "nothing was merged"),
        (second(finished=None), "nothing was merged"),
        (lambda found: found["interviews"][0]["steps"].pop(3), "a step is missing"),
        (lambda found: found.update(format_version=2), "newer Equipoise"),
        (lambda found: found.update(study="2" * 32), "another study"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause_and_changes_nothing(study, back, change, cause):
    with pytest.raises(InputError, match=cause):
        merge(study, edited(back, change), earlier_version=True)
    assert not Respondent.objects.exists()


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_a_damaged_file_is_refused_unless_its_content_is_whole(study, back, data):
    content = data.draw(damaged(back))
    with transaction.atomic():
        try:
            merge(study, content)
        except InputError as error:
            assert "damaged" in str(error)  # noqa: PT017
            assert not Respondent.objects.exists()
        else:
            assert gzip.decompress(content) == gzip.decompress(back)
        transaction.set_rollback(True)


def test_a_file_in_the_wrong_place_is_told_where_to_go(study, back, owner):
    out = send_study(study=study, user=None).content
    with pytest.raises(InputError, match="Open it on the laptop"):
        merge(study, out)
    with pytest.raises(InputError, match="Merge it into the main study"):
        open_study(name="back", content=back, user=owner)
    with pytest.raises(InputError, match="main study is on this machine"):
        open_study(name="out", content=out, user=owner)
    with laptop(study) as copy, pytest.raises(InputError, match="laptop's copy"):
        merge(copy, back)
    upload = {"file": SimpleUploadedFile("back.equipoise", back)}
    sent = signed_in(owner).post(reverse("upload_valuations", args=[study.pk]), upload)
    assert sent.url == reverse("laptops", args=[study.pk])


def test_the_pages_carry_both_files(study, owner):
    def send(route, content, *ids, **more):
        form = {"file": SimpleUploadedFile("a.equipoise", content), **more}
        return client.post(reverse(route, args=ids), form, follow=True).text

    client = signed_in(owner)
    out = client.post(reverse("study_file", args=[study.pk])).getvalue()
    with transaction.atomic():
        with erasing():
            Study.objects.all().delete()
        assert "damaged" in send("open_study_file", out[:-9])
        assert "Start an interview" in send("open_study_file", out)
        play(begin(copy := Study.objects.get()))
        assert (
            "Save the interviews file, encrypted"
            in client.get(reverse("laptops", args=[copy.pk])).text
        )
        back = client.post(reverse("interviews_file", args=[copy.pk])).getvalue()
        transaction.set_rollback(True)
    reword(study)
    assert 'name="earlier_version"' in send("laptops", back, study.pk)
    assert "New real interviews: 1" in send("laptops", back, study.pk, earlier_version="on")


def test_a_study_file_can_travel_encrypted(study, owner):
    def send(password):
        form = {"file": SimpleUploadedFile("a.age", saved.getvalue()), "password": password}
        return client.post(reverse("open_study_file"), form, follow=True).text

    def save(password, again):
        form = {"encrypt": 1, "password": password, "password_again": again}
        return client.post(reverse("study_file", args=[study.pk]), form, follow=True)

    client, words = signed_in(owner), "a long way from Zürich "
    assert "at least 12 characters" in save("", "").text
    assert "passphrases differ" in save(words, words.strip()).text
    saved = save(words, words)
    assert ".equipoise.age" in saved["Content-Disposition"]
    saved = io.BytesIO(saved.getvalue())
    with erasing():
        Study.objects.all().delete()
    assert "its passphrase was not given" in send("")
    assert "passphrase is wrong" in send("another")
    assert "Start an interview" in send(words)


def test_the_commands_carry_both_files(study, interviewer, tmp_path):
    def run(*arguments):
        call_command("laptop", *map(str, arguments), stdout=(said := io.StringIO()))
        return said.getvalue()

    run("send", study.pk, "--out", out := tmp_path / "out.equipoise")
    with transaction.atomic():
        with erasing():
            Study.objects.all().delete()
        with pytest.raises(InputError, match=r"owns the study: ivan, olive\. Use --user"):
            run("open", out)
        run("open", out, "--user", "Ivan")
        play(begin(copy := Study.objects.get()))
        run("collect", copy.pk, "--out", back := tmp_path / "back.equipoise")
        transaction.set_rollback(True)
    assert run("merge", study.pk, back) == "New real interviews: 1.\n"
