"""A fit keeps its notices as data. Earlier fits keep their sentences, and get an empty list."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("scoring", "0004_sample_size_run")]
    operations = [
        migrations.AddField(
            model_name="fit",
            name="stored_notices",
            field=models.JSONField(
                default=list,
                help_text="Those that came with the request, and all of them once it ends",
            ),
        ),
    ]
