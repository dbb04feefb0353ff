"""Triggers that hold the rules of the data against any program, this one included."""

from django.db import migrations

GUARDS = """
CREATE FUNCTION equipoise_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' AND current_setting('equipoise.erasing', true) = 'on' THEN
        RETURN OLD;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON elicitation_answer
    FOR EACH ROW EXECUTE FUNCTION equipoise_refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON elicitation_auditentry
    FOR EACH ROW EXECUTE FUNCTION equipoise_refuse_change();

CREATE FUNCTION equipoise_keep_frozen() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM elicitation_respondent WHERE version_id = OLD.id AND dataset <> 'preview'
    ) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'this protocol version is frozen';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER frozen_once_used BEFORE UPDATE ON elicitation_protocolversion
    FOR EACH ROW EXECUTE FUNCTION equipoise_keep_frozen();
"""


class Migration(migrations.Migration):
    dependencies = [("elicitation", "0002_studies")]
    operations = [
        migrations.RunSQL(
            GUARDS, "DROP FUNCTION equipoise_refuse_change, equipoise_keep_frozen CASCADE"
        )
    ]
