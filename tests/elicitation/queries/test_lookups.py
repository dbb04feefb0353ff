"""A row that is read with prepared SQL is the row that the ORM would give."""

from django.db import connection

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.studies import change_stage, create_study
from elicitation.models import Interview, Stage, User
from elicitation.protocols import builtin_protocol
from elicitation.views.screens import by_token


def answered_once():
    owner = User.objects.create(username="looker")
    study = create_study(name="Rows", protocol=builtin_protocol("starter"), owner=owner)
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    interview = start_interview(study=study, mode="self")
    take_step(interview=interview, step=1, sent=["agree"], seconds=0.1 + 0.2)
    return Interview.objects.get(pk=interview.pk)


def test_every_field_equals_the_orms(db):
    expected = answered_once()
    found = by_token(token=expected.respondent.token)
    assert found.moves
    assert found.respondent.interview is found
    for ours, theirs in [
        (found, expected),
        (found.respondent, expected.respondent),
        (found.respondent.version, expected.respondent.version),
    ]:
        for field in theirs._meta.concrete_fields:
            assert getattr(ours, field.attname) == getattr(theirs, field.attname), field
    found.language = "fr"
    found.save(update_fields=["language"])
    assert Interview.objects.get().language == "fr"


def test_a_lookup_outlives_its_connection(transactional_db):
    token = answered_once().respondent.token
    assert by_token(token=token).step == 2
    connection.close()
    assert by_token(token=token).step == 2
    assert by_token(token="nobody") is None
