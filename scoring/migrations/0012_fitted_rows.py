"""Each fit keeps its data, for its replication package."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0017_summaries_and_study_erasures"),
        ("scoring", "0011_manuscript_passages"),
    ]

    operations = [
        migrations.CreateModel(
            name="FitData",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "parts",
                    models.JSONField(
                        help_text="The keys of its FittedRows, in the order of the codes"
                    ),
                ),
                (
                    "shuffled",
                    models.BooleanField(
                        default=False, help_text="Anonymising has destroyed that order"
                    ),
                ),
                (
                    "fit",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="data",
                        to="scoring.fit",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "fit data",
            },
        ),
        migrations.CreateModel(
            name="FittedRows",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code_digest", models.CharField(blank=True, db_index=True)),
                (
                    "digest",
                    models.CharField(
                        blank=True, help_text="Later fits find and share the rows by this"
                    ),
                ),
                ("content", models.TextField(help_text="JSON, with one entry a column")),
                (
                    "respondent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="elicitation.respondent",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="fitted_rows",
                        to="elicitation.study",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "fitted rows",
            },
        ),
    ]
