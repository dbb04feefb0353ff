"""The demo study, which shows a newcomer a result before they have interviewed anyone."""

from django.db import connection, transaction
from django.db.models import QuerySet

from elicitation.actions.audit import audit
from elicitation.actions.links import turn_link_on
from elicitation.actions.studies import change_stage, create_study
from elicitation.models import Member, Role, Stage, Study, User
from elicitation.protocols import Protocol, builtin_protocol
from scoring.actions.fits import choose_fit, request_fit
from scoring.actions.running import run_fit
from scoring.actions.simulation import simulate_interviews
from scoring.queries.study import protocol_options

_TOPIC = "demo"
_SEED = 1
_LED, _SELF_COMPLETED, _TARGET = 80, 20, 150
_TEST_STATES = (
    *("211121", "112112", "121221", "221122", "212231", "122132"),
    *("222222", "312122", "223213", "232331", "321142", "323232"),
)


def demo_studies() -> QuerySet[Study]:
    """Known by an entry in the audit log, which outlasts a change of name."""
    return Study.objects.filter(simulated=True, audit_entries__topic=_TOPIC)


def _protocol() -> Protocol:
    """The starter, with a few mixed states at the end, so that the result can be tested on them."""
    starter = builtin_protocol("starter")
    *earlier, trade_offs, debriefing = starter.sections
    changes = {"name": "test-states", "tasks": _TEST_STATES, "draw": 3}
    tests = trade_offs.model_dump() | changes
    return starter.changed(sections=[*earlier, trade_offs, tests, debriefing])


@transaction.atomic
def create_demo() -> Study | None:
    """All of it or nothing, owned by every administrator. None if there is one already."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('demo'))")
    if demo_studies().exists():
        return None
    study = create_study(name="Demo study", protocol=_protocol(), owner=None, simulated=True)
    audit(study=study, user=None, topic=_TOPIC, text="Made as the demo; no respondent is real")
    study.target = _TARGET
    study.save(update_fields=["target"])
    change_stage(study=study, stage=Stage.LIVE, user=None)
    turn_link_on(study=study, dataset=study.dataset, user=None)
    simulate_interviews(study=study, respondents=_LED, seed=_SEED, interviewers=5, careless=True)
    simulate_interviews(study=study, respondents=_SELF_COMPLETED, seed=_SEED, mode="self")
    options = protocol_options(study, study.dataset).model_copy(update={"seed": _SEED})
    fit = request_fit(study=study, user=None, options=options)
    run_fit(fit=fit)
    choose_fit(fit=fit, user=None)
    for user in User.objects.filter(is_superuser=True, is_active=True):
        share_demo(user=user)
    return study


@transaction.atomic
def share_demo(*, user: User) -> None:
    for study in demo_studies().exclude(members__user=user):
        Member.objects.create(study=study, user=user, role=Role.OWNER)
        audit(study=study, user=None, topic="member", text=f"{user} joined as owner")
