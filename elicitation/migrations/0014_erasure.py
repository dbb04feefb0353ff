"""Whom an audit entry is about, what a withdrawal leaves, and the end of a study."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0013_account_events"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="anonymised",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="retain_until",
            field=models.DateField(help_text="Its owners are reminded of this date", null=True),
        ),
        migrations.AddField(
            model_name="withdrawal",
            name="dataset",
            field=models.CharField(blank=True, db_default="", help_text="A panel member's"),
        ),
        migrations.AddField(
            model_name="withdrawal",
            name="ending",
            field=models.CharField(
                blank=True, db_default="", help_text="A panel member's last status"
            ),
        ),
        migrations.AddField(
            model_name="withdrawal",
            name="former_study",
            field=models.UUIDField(help_text="Set when the study is not here", null=True),
        ),
        migrations.AddField(
            model_name="withdrawal",
            name="panel_digest",
            field=models.CharField(blank=True, db_default=""),
        ),
        migrations.AlterField(
            model_name="withdrawal",
            name="study",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="withdrawals",
                to="elicitation.study",
            ),
        ),
        migrations.CreateModel(
            name="Mention",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why they were excluded")),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mentions",
                        to="elicitation.auditentry",
                    ),
                ),
                (
                    "respondent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mentions",
                        to="elicitation.respondent",
                    ),
                ),
            ],
        ),
    ]
