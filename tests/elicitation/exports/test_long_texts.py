"""However a long text comes in, none of it is lost and every format can hold it."""

from importlib import import_module

import pyreadstat
import pytest
from django.apps import apps
from hypothesis import given
from hypothesis import strategies as st

from elicitation.actions.interviews import add_note
from elicitation.exports import export_file
from elicitation.fieldwork.texts import MAX_NOTE, MAX_REASON, split_note
from elicitation.models import Note, Respondent
from elicitation.notices import InputError
from tests.bot import Bot
from tests.elicitation.actions.test_laptops import begin, collect, edited, laptop, merge

# Its pieces are all alike, and each letter takes three bytes.
LONG = "王" * 40_000


def exported_notes(study, folder):
    file = folder / "answers.sav"
    file.write_bytes(b"".join(export_file(study, study.dataset, "answers", "sav").content))
    return "".join(pyreadstat.read_sav(file, output_format="dict")[0]["note"])


@given(st.text("ab \n", min_size=1, max_size=9), st.integers(1, 4000))
def test_the_pieces_of_a_note_fit_and_make_the_whole(words, times):
    pieces = split_note(words * times)
    assert "".join(pieces) == words * times
    assert all(0 < len(piece) <= MAX_NOTE for piece in pieces)


def test_a_long_note_that_is_sent_twice_is_kept_whole_and_once(study, interview, tmp_path):
    bot = Bot(interview)
    for _ in range(2):
        assert "Note saved" in bot.post(act="note", note=LONG).text
    assert exported_notes(study, tmp_path) == LONG


def test_a_long_note_that_was_stored_earlier_is_split(study, interview, tmp_path):
    Note.objects.create(interview=interview, step=1, text=LONG + "end", author="ivan")
    import_module("elicitation.migrations.0009_split_long_notes").split_long_notes(apps, None)
    assert exported_notes(study, tmp_path) == LONG + "end"


def test_long_texts_from_a_laptop(study, tmp_path):
    with laptop(study) as copy:
        interview = begin(copy)
        add_note(interview=interview, step=1, text="Short", user=interview.interviewer)
        Note.objects.update(text=LONG)
        Respondent.objects.update(exclusion="r" * 400)
        content = collect(copy)
    with pytest.raises(InputError):
        merge(study, edited(content, lambda file: file["interviews"][0].update(group=LONG)))
    first, again = merge(study, content), merge(study, content)
    assert {"merge-long-reason", "merge-came-excluded"} <= {each.code for each in first.notices}
    assert not again.changed
    assert Respondent.objects.get().exclusion == "r" * MAX_REASON
    assert exported_notes(study, tmp_path).replace("r" * 400, "", 1) == LONG

    Respondent.objects.update(exclusion="")
    assert [each.code for each in merge(study, content).notices] == ["merge-exclusion-differs"]
