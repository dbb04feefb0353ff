"""The second factor, the idle timeout, and the trace that a reset link leaves."""

import re
from base64 import b32decode
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import DatabaseError
from django.db.models import F
from django.test import Client
from django.urls import reverse
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from elicitation.models import AccountEvent, User
from tests.cast import PASSWORD, signed_in

CODE = "/account/code/"


def give_password(name="olive", **more):
    client = Client()
    sent = {"username": name, "password": PASSWORD, **more}
    return client, client.post(reverse("sign_in"), sent, follow=True)


def is_in(client):
    return client.get(reverse("studies")).status_code == 200


def finish_setting_up(client, page):
    """Do what an authenticator app does. Gives its key, and the recovery codes."""
    key = b32decode(re.search(r'id="key"[^>]*>([^<]*)', page.text)[1].replace(" ", ""))
    return key, client.post(CODE, {"code": f"{totp(key):06}"}).context["codes"]


@pytest.fixture
def protected(owner):
    client = signed_in(owner)
    assert "not your current password" in client.post("/account/", {"current": "guess"}).text
    page = client.post("/account/", {"current": PASSWORD, "change": "set-up"}, follow=True)
    return finish_setting_up(client, page)


def test_a_password_alone_is_not_enough(protected):
    key, _ = protected
    client, page = give_password(next="/score/")
    assert "Type your code" in page.text
    assert not is_in(client)
    assert "used already" in client.post(CODE, {"code": f"{totp(key):06}"}).text
    assert "too soon" in client.post(CODE, {"code": f"{totp(key, drift=1):06}"}).text
    TOTPDevice.objects.update(throttling_failure_count=0)
    assert client.post(CODE, {"code": f"{totp(key, drift=1):06}"}).url == "/score/"
    assert is_in(client)


def test_a_recovery_code_works_once(protected):
    code = protected[1][0]
    client, _ = give_password()
    page = client.post(CODE, {"code": f" {code.upper()} "}, follow=True)
    assert "Recovery codes left: 9" in page.text
    client, _ = give_password()
    assert "used already" in client.post(CODE, {"code": code}).text
    assert not is_in(client)
    assert StaticDevice.objects.get().throttling_failure_count == 1


def test_where_it_is_required_old_sessions_end_and_it_is_set_up_at_sign_in(owner, settings):
    earlier = signed_in(owner)
    settings.SECOND_FACTOR_REQUIRED = True
    assert not is_in(earlier)
    client, page = give_password()
    assert not is_in(client)
    finish_setting_up(client, page)
    assert is_in(client)
    assert "Turn it off" not in client.get("/account/").text


def test_an_administrator_cannot_enter_a_study_unseen(study, protected, researcher, outsider):
    administrator = signed_in(User.objects.create_superuser("ada"))
    olive = User.objects.get(username="olive")
    link = administrator.post(reverse("account_reset_link", args=[olive.pk])).context["link"]
    thief, new = Client(), {"password": "another good one", "password_again": "another good one"}
    assert thief.post(link, new).url == CODE
    assert not is_in(thief)
    change = {"change": "remove-second-factor"}
    administrator.post(reverse("account_standing", args=[olive.pk]), change)

    said = ["Made a reset link for olive", "A reset link was used", "Removed the second factor"]
    olive.refresh_from_db()
    for user, told in ((olive, True), (researcher, True), (outsider, False)):
        page = signed_in(user).get(reverse("studies")).text
        assert [words in page for words in said] == [told] * 3
    entries = study.audit_entries.filter(topic="account").order_by("pk")
    assert [entry.author for entry in entries] == ["ada", "", "ada"]
    assert "Set up a second factor" in administrator.get(reverse("accounts")).text
    with pytest.raises(DatabaseError):
        AccountEvent.objects.all().delete()


def test_an_idle_session_ends_and_an_open_page_does_not_keep_it_alive(interview, interviewer):
    def wait(minutes):
        Session.objects.update(expire_date=F("expire_date") - timedelta(minutes=minutes))

    client, _ = give_password("ivan")
    assert interviewer.events.get().text == "Signed in"
    for _ in range(2):
        wait(55)
        assert is_in(client)
    wait(55)
    client.post(reverse("interview_sync", args=[interview.respondent.study_id, interview.pk]))
    wait(6)
    assert not is_in(client)
