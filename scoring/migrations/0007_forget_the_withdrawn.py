"""Let an erasure change a fit, and take those who have withdrawn already out of every fit."""

import json
import re
from typing import Any

from django.db import migrations

GUARD = """
CREATE OR REPLACE FUNCTION equipoise_keep_fit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('equipoise.erasing', true) IS DISTINCT FROM 'on'
        AND to_jsonb(NEW) - 'chosen' - 'name' <> to_jsonb(OLD) - 'chosen' - 'name' THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a fit that has ended cannot change';
    END IF;
    RETURN NEW;
END $$;
"""
# The first release named a respondent in its list of exclusions, and in this one error.
NAMED = re.compile(r"(?<=respondent ).+?(?= has more than one )")


def forget(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("SET LOCAL equipoise.erasing = 'on'")
    for fit in apps.get_model("scoring", "Fit").objects.defer("draws_json").iterator(20):
        _forget_in(fit)
    schema_editor.execute("SET LOCAL equipoise.erasing = 'off'")


def _forget_in(fit: Any) -> None:
    people = fit.study.respondents.filter(dataset=fit.dataset)
    present = set(people.values_list("code", flat=True))
    error = NAMED.sub(lambda code: code[0] if code[0] in present else "(erased)", fit.error)
    result = json.loads(fit.result_json or "{}")
    gone = [each for each in result.get("exclusions", ()) if each["respondent"] not in present]
    for each in gone:
        each["respondent"] = "(erased)"
    if gone:
        fit.result_json = json.dumps(result, ensure_ascii=False, separators=(",", ":"))
    if gone or error != fit.error:
        fit.error = error
        fit.save(update_fields=["error", "result_json"])


class Migration(migrations.Migration):
    dependencies = [("scoring", "0006_named_and_compared_fits")]
    operations = [
        migrations.RunSQL(GUARD, migrations.RunSQL.noop),
        migrations.RunPython(forget, migrations.RunPython.noop),
    ]
