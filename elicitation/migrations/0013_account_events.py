import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("elicitation", "0012_answer_quotas_and_files"),
    ]

    operations = [
        migrations.CreateModel(
            name="AccountEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "author",
                    models.CharField(
                        blank=True, help_text="A user name; blank for a command or a link"
                    ),
                ),
                ("text", models.TextField()),
                (
                    "opens_account",
                    models.BooleanField(
                        default=False,
                        help_text="Whether it could let someone else into the account",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.RunSQL(
            "CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON elicitation_accountevent "
            "FOR EACH ROW EXECUTE FUNCTION equipoise_refuse_change()",
            "DROP TRIGGER append_only ON elicitation_accountevent",
        ),
    ]
