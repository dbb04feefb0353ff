"""Simulated copies of a study."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0016_amendments"),
        ("scoring", "0008_goal_for_precision"),
    ]

    operations = [
        migrations.CreateModel(
            name="SimulatedCopy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "copied",
                    models.CharField(help_text="Which version or draft of the protocol it has"),
                ),
                ("respondents", models.PositiveIntegerField()),
                ("mode", models.CharField(choices=[("led", "Led"), ("self", "Self-completed")])),
                ("noise", models.FloatField()),
                ("seed", models.PositiveIntegerField()),
                (
                    "value_set_name",
                    models.CharField(blank=True, help_text="Blank if it was made up"),
                ),
                (
                    "value_set",
                    models.TextField(blank=True, help_text="As a file, only while the work lasts"),
                ),
                (
                    "done",
                    models.PositiveIntegerField(
                        default=0, help_text="The respondents stored so far"
                    ),
                ),
                ("error", models.TextField(blank=True)),
                (
                    "original",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="simulated_copies",
                        to="elicitation.study",
                    ),
                ),
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="simulated_copy",
                        to="elicitation.study",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "simulated copies",
            },
        ),
    ]
