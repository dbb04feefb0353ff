"""Let an erasure change the audit log, and take those who have withdrawn already out of it.

An exclusion's entry named its respondents and the reason. Those now become mentions, which go
when the respondent does.
"""

import re
from typing import Any

from django.db import migrations

GUARD = """
CREATE OR REPLACE FUNCTION equipoise_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('equipoise.erasing', true) = 'on' THEN
        RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only';
END $$;
"""
EXCLUSION = re.compile(
    r"(?P<text>(?:Excluded|Included again) [\d,]+ from the (?P<dataset>\w+) data): "
    r"(?P<codes>.*?)(?P<more> and [\d,]+ more)?(?:\. Reason: (?P<reason>.*))?",
    re.DOTALL,
)
_LETTER = "[ABCDFGHJKMNPQRSTVWXYZ2-9]"
OUR_CODE = re.compile(rf"\bR{_LETTER}{{3}}-{_LETTER}{{5}}\b(?:-laptop)?")


def forget(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("SET LOCAL equipoise.erasing = 'on'")
    for study in apps.get_model("elicitation", "Study").objects.all():
        _move_exclusions(study)
        if study.withdrawals.exists():
            _forget_codes(apps, study)
    schema_editor.execute("SET LOCAL equipoise.erasing = 'off'")


def _move_exclusions(study: Any) -> None:
    for entry in study.audit_entries.filter(topic="exclusion"):
        if not (found := EXCLUSION.fullmatch(entry.text)):
            continue
        people, reason = study.respondents.filter(dataset=found["dataset"]), found["reason"] or ""
        about = people.filter(code__in=found["codes"].split(", "))
        if found["more"] and reason:  # The entry named only the first twenty.
            about |= people.filter(exclusion=reason)
        for respondent in about.order_by("pk"):
            entry.mentions.create(respondent=respondent, reason=reason)
        entry.text = found["text"]
        entry.save(update_fields=["text"])


def _forget_codes(apps: Any, study: Any) -> None:
    """The codes of those who withdrew are unknown, so any that belongs to nobody goes."""
    present = set(study.respondents.values_list("code", flat=True))
    notes, mentions = (apps.get_model("elicitation", name).objects for name in ("Note", "Mention"))
    for rows, field in (
        (study.audit_entries.all(), "text"),
        (mentions.filter(entry__study=study), "reason"),
        (study.respondents.exclude(exclusion=""), "exclusion"),
        (notes.filter(interview__respondent__study=study), "text"),
    ):
        for pk, text in rows.values_list("pk", field):
            new = OUR_CODE.sub(lambda code: code[0] if code[0] in present else "(erased)", text)
            if new != text:
                rows.model.objects.filter(pk=pk).update(**{field: new})


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0014_erasure")]
    operations = [
        migrations.RunSQL(GUARD, migrations.RunSQL.noop),
        migrations.RunPython(forget, migrations.RunPython.noop),
    ]
