"""Saving what authors write, so that nobody's words are lost when two write at once."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from elicitation.actions.audit import audit, name_of
from elicitation.actions.studies import lock_study
from elicitation.fieldwork.codes import without_codes
from elicitation.models import Study, User
from elicitation.notices import Notice, quoted, warning
from scoring.models import StoredPassage
from scoring.results.manuscript.questions import QUESTIONS


class Edit(NamedTuple):
    """`based_on` is the digest of the text that the author's page began with."""

    text: str
    based_on: str


def tidied(text: str) -> str:
    """A browser changes line ends and drops a first blank line, which must not count as edits."""
    return "\n".join(text.replace("\0", "").splitlines()).strip()


def digest_of(text: str) -> str:
    return hashlib.sha256(tidied(text).encode()).hexdigest()[:16]


@transaction.atomic
def save_passages(*, study: Study, edits: Mapping[str, Edit], user: User) -> list[Notice]:
    """Only what this author changed is written. Where another changed it too, both texts stay."""
    lock_study(study)
    stored, notices = {passage.key: passage for passage in study.passages.all()}, []
    if not stored and any(tidied(edit.text) for edit in edits.values()):
        audit(study=study, user=user, topic="study", text="Began the manuscript")
    for key, edit in edits.items():
        passage, text = stored.get(key) or StoredPassage(study=study, key=key), tidied(edit.text)
        if digest_of(text) == edit.based_on or text == passage.text:
            continue
        if passage.text and digest_of(passage.text) != edit.based_on:
            notices.append(_clash(passage))
            text = _both(passage.text, text, short=key not in QUESTIONS or QUESTIONS[key].short)
        passage.text, passage.author, passage.saved = text, name_of(user), timezone.now()
        passage.save()
    return notices


def _both(theirs: str, ours: str, *, short: bool) -> str:
    """Theirs, and then each of our paragraphs that it lacks."""
    known = set(theirs.splitlines())
    more = [line for line in ours.splitlines() if line.strip() and line not in known]
    return (" / " if short else "\n\n").join([theirs, *more])


def _clash(passage: StoredPassage) -> Notice:
    question = QUESTIONS.get(passage.key)
    place = f"the answer to “{question.text}”" if question else f"the figure {quoted(passage.text)}"
    text = (
        f"While you were writing, {passage.author} changed {place} too. The box now holds both "
        "texts, with theirs first. Edit it into one."
    )
    return warning("written-at-once", text)


def forget_in_passages(*, study_id: int, codes: Sequence[str]) -> None:
    scrub = without_codes(codes)
    for passage in StoredPassage.objects.filter(study_id=study_id).select_for_update():
        if (text := scrub(passage.text)) != passage.text:
            passage.text = text
            passage.save(update_fields=["text"])
