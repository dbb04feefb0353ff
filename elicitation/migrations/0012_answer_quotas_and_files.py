"""Quotas on answers, and the index by which a picture or a sheet is found."""

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0011_first_answers"),
    ]

    operations = [
        migrations.AddField(
            model_name="protocolversion",
            name="files",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(),
                default=list,
                help_text="The digests of its pictures and sheets",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="answer",
            name="act",
            field=models.CharField(
                choices=[
                    ("answer", "Answer"),
                    ("undo", "Undo"),
                    ("skip", "Skip"),
                    ("redo", "Redo"),
                    ("pause", "Pause"),
                    ("refuse", "Refuse"),
                    ("break-off", "Break Off"),
                    ("reopen", "Reopen"),
                    ("over-quota", "Over Quota"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="interview",
            name="status",
            field=models.CharField(
                choices=[
                    ("open", "Open"),
                    ("paused", "Paused"),
                    ("complete", "Complete"),
                    ("refused", "Refused"),
                    ("screened-out", "Screened out"),
                    ("broken-off", "Broken off"),
                    ("full", "Over quota"),
                ],
                default="open",
            ),
        ),
        migrations.CreateModel(
            name="AnswerQuota",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "categories",
                    models.JSONField(help_text="Each question, with its options or ranges"),
                ),
                (
                    "places",
                    models.JSONField(help_text="In the order of the cells; null for no limit"),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="answer_quotas",
                        to="elicitation.study",
                    ),
                ),
            ],
        ),
    ]
