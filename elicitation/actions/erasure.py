"""The one way past the triggers that keep answers, the audit log and fits unchanged."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import Q, QuerySet

from elicitation.fieldwork.codes import is_distinctive, without_codes
from elicitation.models import Amendment, AuditEntry, Dataset, Mention, Note, Respondent
from elicitation.signals import codes_erased

# For more codes than this, reading every text is quicker than having the database search.
_MAX_SEARCHED = 10


@contextmanager
def erasing() -> Iterator[None]:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('equipoise.erasing', true)")
        (before,) = cursor.fetchone()
        cursor.execute("SET LOCAL equipoise.erasing = 'on'")
        yield
        cursor.execute("SELECT set_config('equipoise.erasing', %s, true)", [before or "off"])


def erase_respondents(*, respondents: QuerySet[Respondent]) -> None:
    """Delete them with all their data, and their codes wherever else those were written.

    The caller writes the audit entry.
    """
    with erasing():
        # The lock keeps anyone from writing about them meanwhile.
        people = Respondent.objects.filter(pk__in=respondents).exclude(dataset=Dataset.PREVIEW)
        codes = defaultdict(list)
        for study_id, code in people.select_for_update().values_list("study_id", "code"):
            codes[study_id].append(code)
        respondents.delete()
        for study_id, gone in codes.items():
            forget_codes(study_id=study_id, codes=gone)


def forget_codes(*, study_id: int, codes: Sequence[str]) -> None:
    """Replace these codes in the audit log, in fits, and in what was noted about other people."""
    its_versions = Q(version__study_id=study_id) | Q(version__draft_of_id=study_id)
    texts: list[tuple[QuerySet[Any], str]] = [
        (AuditEntry.objects.filter(study_id=study_id), "text"),
        (Amendment.objects.filter(its_versions), "reason"),
        (Mention.objects.filter(entry__study_id=study_id), "reason"),
        (Respondent.objects.filter(study_id=study_id), "exclusion"),
        (Note.objects.filter(interview__respondent__study_id=study_id), "text"),
    ]
    named, scrub = list(filter(is_distinctive, codes)), without_codes(codes)
    with erasing():
        for rows, field in texts if named else ():
            if len(named) <= _MAX_SEARCHED:
                rows = rows.filter(Q(*((f"{field}__icontains", c) for c in named), _connector=Q.OR))
            for pk, text in rows.exclude(**{field: ""}).values_list("pk", field):
                if (scrubbed := scrub(text)) != text:
                    rows.model.objects.filter(pk=pk).update(**{field: scrubbed})
        codes_erased.send(sender=Respondent, study_id=study_id, codes=codes)
