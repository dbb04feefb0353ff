"""Notes that were stored before there was a limit are split as new ones are, so they export."""

from typing import Any

from django.db import migrations
from django.db.models.functions import Length

from elicitation.fieldwork.texts import MAX_NOTE, split_note


def split_long_notes(apps: Any, schema_editor: Any) -> None:
    notes = apps.get_model("elicitation", "Note").objects
    for note in notes.alias(length=Length("text")).filter(length__gt=MAX_NOTE).order_by("pk"):
        for text in split_note(note.text):
            note.text = text
            note.save()
            note.pk = None


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0008_link_queries_and_import_notices")]
    operations = [migrations.RunPython(split_long_notes, migrations.RunPython.noop)]
