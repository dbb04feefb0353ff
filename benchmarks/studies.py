"""Large simulated studies for benchmarks, made quickly.

Run: python benchmarks/studies.py RESPONDENTS [PROTOCOL], to add one to EQUIPOISE_DATA_DIR.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

PLAYED = 200
RANDOM_TEXT = "replace(gen_random_uuid()::text, '-', '')"


@contextmanager
def site() -> Iterator[None]:
    """Django, with the database of EQUIPOISE_DATA_DIR or DATABASE_URL running and migrated."""
    import django

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "equipoise.settings")
    django.setup()
    from equipoise import database

    with database.available():
        database.migrate()
        yield


def filled_study(respondents: int, protocol: str = "starter", *, owner=None, played: int = PLAYED):
    """A live, simulated study of this many interviews, with every answer. Call it inside `site`.

    `played` of them play the real searches; the database copies those under new codes.
    """
    from django.db import connection, transaction

    from elicitation.actions.studies import change_stage, create_study
    from elicitation.models import Stage
    from elicitation.protocols import builtin_protocol
    from scoring.actions.simulation import simulate_interviews

    played = min(played, respondents)
    with transaction.atomic():
        study = create_study(
            name=f"{protocol} {respondents}",
            protocol=builtin_protocol(protocol),
            owner=owner,
            simulated=True,
        )
        change_stage(study=study, stage=Stage.LIVE, user=owner)
        simulate_interviews(study=study, respondents=played, interviewers=10, careless=True)
        with connection.cursor() as cursor:
            _multiply(cursor, study.pk, played, respondents)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return study


def kept_study(respondents: int):
    """The starter study of this size that an earlier run left in the database, or a new one."""
    from elicitation.models import Study

    kept = Study.objects.filter(name=f"starter {respondents}", simulated=True).last()
    return kept or filled_study(respondents)


def _multiply(cursor, study_id: int, played: int, wanted: int) -> None:
    from elicitation.models import Answer, Interview, Respondent, StoredValuation

    cursor.execute(
        """
        CREATE TEMPORARY TABLE twin AS
        SELECT n, old_respondent, old_interview,
            nextval(pg_get_serial_sequence('elicitation_respondent', 'id')) AS new_respondent,
            nextval(pg_get_serial_sequence('elicitation_interview', 'id')) AS new_interview
        FROM generate_series(%s::int, %s::int) AS n JOIN (
            SELECT r.id AS old_respondent, i.id AS old_interview,
                row_number() OVER (ORDER BY r.id) - 1 AS place
            FROM elicitation_respondent r JOIN elicitation_interview i ON i.respondent_id = r.id
            WHERE r.study_id = %s
        ) AS first ON place = mod(n - 1, %s)
        """,
        [played + 1, wanted, study_id, played],
    )

    def copy(model, match: str, order: str = "n", **changed: str) -> None:
        kept = [field.column for field in model._meta.concrete_fields if not field.primary_key]
        cells = {name: f'source."{name}"' for name in kept} | changed
        table, names = model._meta.db_table, ", ".join(f'"{name}"' for name in cells)
        cursor.execute(
            f"INSERT INTO {table} ({names}) SELECT {', '.join(cells.values())} "
            f"FROM twin JOIN {table} source ON source.{match} ORDER BY {order}"
        )

    code = "'SIM-' || lpad(n::text, greatest(5, length(n::text)), '0')"
    copy(Respondent, "id = old_respondent", id="new_respondent", code=code, token=RANDOM_TEXT)
    copy(
        Interview,
        "id = old_interview",
        id="new_interview",
        respondent_id="new_respondent",
        uuid="gen_random_uuid()",
        watch_token=RANDOM_TEXT,
    )
    in_order = "n, source.id"
    copy(Answer, "interview_id = old_interview", in_order, interview_id="new_interview")
    copy(
        StoredValuation, "respondent_id = old_respondent", in_order, respondent_id="new_respondent"
    )
    cursor.execute("DROP TABLE twin")


if __name__ == "__main__":
    with site():
        made = filled_study(int(sys.argv[1]), *sys.argv[2:3])
        print(f"Made study {made.pk}, {made.name}")
