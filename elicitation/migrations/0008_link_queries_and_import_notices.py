from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0007_anchor_gap")]

    operations = [
        migrations.AddField(
            model_name="respondent",
            name="link_query",
            field=models.CharField(
                blank=True, default="", help_text="The parameters that their link came with"
            ),
        ),
        migrations.AddField(
            model_name="importbatch",
            name="notices",
            field=models.JSONField(
                blank=True, default=list, help_text="What was said when the file was read"
            ),
        ),
        migrations.AddField(
            model_name="importbatch",
            name="weight_column",
            field=models.CharField(
                blank=True, default="", help_text="The heading that gave the sampling weights"
            ),
        ),
    ]
