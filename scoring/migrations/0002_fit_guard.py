"""A fit that has ended never changes, whatever program asks."""

from django.db import migrations

GUARD = """
CREATE FUNCTION equipoise_keep_fit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF to_jsonb(NEW) - 'chosen' <> to_jsonb(OLD) - 'chosen' THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a fit that has ended cannot change';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER fixed_once_ended BEFORE UPDATE ON scoring_fit
    FOR EACH ROW WHEN (OLD.status NOT IN ('waiting', 'running'))
    EXECUTE FUNCTION equipoise_keep_fit();
"""


class Migration(migrations.Migration):
    dependencies = [("scoring", "0001_fits")]
    operations = [migrations.RunSQL(GUARD, "DROP FUNCTION equipoise_keep_fit CASCADE")]
