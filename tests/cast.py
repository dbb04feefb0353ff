"""The fixed cast of the view tests, built through the product's own actions."""

from pathlib import Path

import pytest
from django.test import Client

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.studies import change_stage, create_study
from elicitation.models import Member, Role, Stage, User
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol, load_protocol
from elicitation.sessions import BACKEND
from tests.replies import reply

PASSWORD = "a long pass phrase"


def make_user(name):
    return User.objects.create_user(name, password=PASSWORD)


def signed_in(user):
    client = Client()
    client.force_login(user, backend=BACKEND)
    return client


def sign_in(page, user):
    """Sign a browser page in, without the form."""
    cookie = signed_in(user).cookies["sessionid"]
    page.context.add_cookies(
        [{"name": "sessionid", "value": cookie.value, "domain": "localhost", "path": "/"}]
    )


def make_study(owner, protocol="starter", stage=Stage.LIVE, **options):
    if isinstance(protocol, str):
        protocol = builtin_protocol(protocol)
    study = create_study(name="Back pain", protocol=protocol, owner=owner, **options)
    try:
        change_stage(study=study, stage=stage, user=owner)
    except InputError:  # A test's protocol may fail the launch checks, as an old study's may.
        study.stage = stage
        study.save(update_fields=["stage"])
    return study


def join(study, name, role):
    return Member.objects.create(study=study, user=make_user(name), role=role).user


def play(interview, until=lambda offer: False, answer=reply):
    """Answer through the actions until the interview ends, or an offer satisfies `until`."""
    while interview.is_unfinished and not until(interview.sitting.position.offer):
        sent = answer(interview.sitting)
        user = interview.interviewer
        assert take_step(interview=interview, step=interview.step, sent=sent, seconds=9, user=user)
    return interview


@pytest.fixture
def owner(db):
    return make_user("olive")


@pytest.fixture
def study(owner):
    """Live, on the starter protocol."""
    return make_study(owner)


@pytest.fixture
def researcher(study):
    return join(study, "rhea", Role.RESEARCHER)


@pytest.fixture
def interviewer(study):
    return join(study, "ivan", Role.INTERVIEWER)


@pytest.fixture
def outsider(db):
    return make_user("otto")


@pytest.fixture
def interview(study, interviewer):
    """Led by the interviewer, and at its first screen."""
    return start_interview(study=study, mode="led", interviewer=interviewer, seed=1)


@pytest.fixture
def everything():
    """A protocol with one short task of every kind."""
    return load_protocol(Path(__file__).with_name("everything.toml"))
