from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0010_second_device")]

    operations = [
        migrations.AddField("storedvaluation", "first_value", models.FloatField(null=True)),
        migrations.AddField("storedvaluation", "first_raw", models.FloatField(null=True)),
        migrations.AddField(
            "storedvaluation", "query", models.CharField(blank=True, db_default="")
        ),
        migrations.AddField("storedvaluation", "changes", models.PositiveIntegerField(null=True)),
    ]
