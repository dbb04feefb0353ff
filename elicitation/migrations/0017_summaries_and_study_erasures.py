"""Respondents' stored summaries, and the traces of studies that were deleted or anonymised."""

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0016_amendments"),
    ]

    operations = [
        migrations.CreateModel(
            name="StoredSummary",
            fields=[
                (
                    "respondent",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="summary",
                        serialize=False,
                        to="elicitation.respondent",
                    ),
                ),
                (
                    "step",
                    models.PositiveIntegerField(
                        help_text="Their interview's, or 0 if they have none"
                    ),
                ),
                (
                    "stamp",
                    models.BigIntegerField(
                        db_index=True, help_text="A hash of all else that it rests on"
                    ),
                ),
                ("person", models.BinaryField(help_text="Empty if they have no valuations")),
                ("values", models.BinaryField()),
                (
                    "from_files",
                    models.JSONField(help_text="What imports say of their interview", null=True),
                ),
            ],
            options={
                "verbose_name_plural": "stored summaries",
            },
        ),
        migrations.CreateModel(
            name="StudyErasure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("study_uuid", models.UUIDField()),
                ("study_created", models.DateTimeField()),
                ("deleted", models.BooleanField(help_text="If not, it was anonymised")),
                (
                    "removed",
                    models.JSONField(
                        default=list, help_text="The columns that anonymising removed"
                    ),
                ),
                ("time", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
    ]
