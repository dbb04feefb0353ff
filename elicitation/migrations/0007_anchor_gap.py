"""The gap between a rating's anchors, worked out for the interviews that are stored already.

This reads plans and moves as the first release stored them, so it needs none of today's code.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db import migrations, models


def rating_pages(interview: Any, sections: dict[str, Any]) -> Iterator[tuple[int, list[Any], Any]]:
    """The number, the task and the anchors' gap of each rating page that was finished."""
    ratings = defaultdict(list)
    for number, kind, choice, _ in interview.moves:
        if kind == "answer":
            ratings[number].append(choice)
    for number, given in ratings.items():
        section, states, upper, lower, _ = task = interview.plan[number]
        if section in sections and len(given) == len(states):
            placed = dict(zip(states, given, strict=True))
            yield number + 1, task, round(placed.get(upper, 100) - placed.get(lower, 0), 6)


def record_gaps(apps: Any, schema_editor: Any) -> None:
    valuations = apps.get_model("elicitation", "StoredValuation").objects
    interviews = apps.get_model("elicitation", "Interview").objects
    # Most pages have their anchors at the ends of the scale, and need no update of their own.
    valuations.filter(method="rating", task__isnull=False).update(anchor_gap=100)
    for version in apps.get_model("elicitation", "ProtocolVersion").objects.iterator():
        every = json.loads(version.content)["sections"]
        sections = {each["name"]: each for each in every if each["kind"] == "rating"}
        if not sections:
            continue
        for interview in interviews.filter(respondent__version=version).iterator():
            for number, (section, _, upper, lower, repeat), gap in rating_pages(
                interview, sections
            ):
                page = {"respondent_id": interview.respondent_id, "task": number}
                if gap == 0:
                    valuations.create(
                        **page,
                        **{"method": "rating", "state": lower, "upper": upper, "lower": lower},
                        **{"value": 0, "raw": 0, "anchor_gap": 0, "excluded": True},
                        section=section,
                        repeat=repeat,
                        practice=sections[section]["practice"],
                    )
                elif gap != 100:
                    valuations.filter(**page).update(anchor_gap=gap)


def forget_gaps(apps: Any, schema_editor: Any) -> None:
    apps.get_model("elicitation", "StoredValuation").objects.filter(anchor_gap=0).delete()
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0006_transfers")]

    operations = [
        migrations.AddField(
            model_name="storedvaluation", name="anchor_gap", field=models.FloatField(null=True)
        ),
        migrations.RunPython(record_gaps, forget_gaps),
    ]
