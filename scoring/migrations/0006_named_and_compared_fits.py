"""A fit can be named, at any time, and can begin with a comparison of models."""

from django.db import migrations, models

GUARD = """
CREATE OR REPLACE FUNCTION equipoise_keep_fit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF to_jsonb(NEW) - {free} <> to_jsonb(OLD) - {free} THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a fit that has ended cannot change';
    END IF;
    RETURN NEW;
END $$;
"""


class Migration(migrations.Migration):
    dependencies = [("scoring", "0005_fit_notices")]
    operations = [
        migrations.AddField(
            model_name="fit", name="name", field=models.CharField(blank=True, max_length=80)
        ),
        migrations.AddField(
            model_name="fit",
            name="compares_models",
            field=models.BooleanField(
                default=False,
                help_text="Candidates are compared first, and the best one's options replace these",
            ),
        ),
        migrations.AddField(
            model_name="fit", name="comparison_json", field=models.TextField(blank=True)
        ),
        migrations.RunSQL(GUARD.format(free="'chosen' - 'name'"), GUARD.format(free="'chosen'")),
    ]
