"""Drafts of a launched study's protocol, and the reasons for its amendments."""

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0015_forget_the_withdrawn"),
    ]

    operations = [
        migrations.CreateModel(
            name="Amendment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("begun", models.DateTimeField(default=django.utils.timezone.now)),
                ("reason", models.TextField(blank=True)),
                (
                    "author",
                    models.CharField(blank=True, help_text="The user name of whoever published it"),
                ),
                ("published", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="ReplacedProtocol",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.TextField()),
                ("digest", models.CharField(max_length=64)),
            ],
        ),
        migrations.AddField(
            model_name="protocolversion",
            name="draft_of",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="elicitation.study",
            ),
        ),
        migrations.AlterField(
            model_name="protocolversion",
            name="study",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="versions",
                to="elicitation.study",
            ),
        ),
        migrations.AddConstraint(
            model_name="protocolversion",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("study__isnull", True), ("draft_of__isnull", True), _connector="XOR"
                ),
                name="draft_or_published",
            ),
        ),
        migrations.AddField(
            model_name="amendment",
            name="version",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="amendment",
                to="elicitation.protocolversion",
            ),
        ),
        migrations.AddField(
            model_name="replacedprotocol",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="replaced_protocols",
                to="elicitation.study",
            ),
        ),
    ]
