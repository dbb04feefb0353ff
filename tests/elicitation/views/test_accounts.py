import re
import time
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from elicitation.actions import accounts
from elicitation.models import User
from elicitation.notices import InputError
from elicitation.signals import account_created
from tests.cast import signed_in

pytestmark = pytest.mark.django_db

PASSWORD, NEW = "quiet harbour lantern", "seven green kettles"
NEW_TWICE = {"password": NEW, "password_again": NEW}


@pytest.fixture
def ada():
    return accounts.create_account(username="Ada", password=PASSWORD, administrator=True)


@pytest.fixture
def ben():
    return accounts.create_account(username="ben", password=PASSWORD)


def sign_in(client, username, password=PASSWORD, **extra):
    return client.post(reverse("sign_in"), {"username": username, "password": password}, **extra)


def is_signed_in(client):
    return client.get(reverse("change_password")).status_code == 200


def test_the_first_link_makes_one_administrator(client):
    made = []

    def note(user, **_):
        made.append(user)

    account_created.connect(note)
    link = accounts.first_account_path()
    assert client.post(link, {"username": "ada", **NEW_TWICE}).status_code == 302
    assert is_signed_in(client)
    assert Client().post(link, {"username": "eve", **NEW_TWICE}).status_code == 404
    with pytest.raises(InputError, match="exists already"):
        accounts.create_first_account(username="eve", password=NEW)
    assert made == list(User.objects.all()) == [User.objects.get(is_superuser=True)]


def test_a_cut_or_old_first_link_is_refused(client, monkeypatch):
    link = accounts.first_account_path()
    assert client.get(link[:-3] + "/").status_code == 404
    later = time.time() + accounts.FIRST_ACCOUNT_SECONDS + 5
    monkeypatch.setattr(time, "time", lambda: later)
    assert client.get(link).status_code == 404


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"username": "BEN"}, "is taken"),
        ({"username": "two words"}, "valid username"),
        ({"password": "short", "password_again": "short"}, "too short"),
        ({"password": "1234567890", "password_again": "1234567890"}, "too common"),
        ({"password_again": PASSWORD}, "passwords differ"),
    ],
)
def test_a_bad_sign_up_says_why(client, ben, fields, complaint):
    response = client.post(accounts.first_account_path(), {"username": "a", **NEW_TWICE, **fields})
    assert complaint in response.text
    assert User.objects.count() == 1


def test_the_database_refuses_a_name_that_differs_only_in_case(ben):
    with pytest.raises(InputError, match="is taken"):
        accounts.create_account(username="Ben", password=None)


def test_signing_in_ignores_the_case_of_the_name(client, ada):
    sign_in(client, "aDA")
    assert is_signed_in(client)
    client.post(reverse("sign_out"))
    assert not is_signed_in(client)


def test_five_wrong_passwords_pause_that_name_at_that_address(client, ada, ben):
    statuses = [sign_in(client, name, "no").status_code for name in ("ben", "BEN") * 2 + ("Ben",)]
    assert statuses == [200, 200, 200, 200, 429]
    assert "Too many tries" in sign_in(client, "ben").text
    assert sign_in(Client(), "ada").status_code == 302
    assert sign_in(Client(), "ben", REMOTE_ADDR="127.0.0.2").status_code == 302
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in(client, "ben").status_code == 302


def test_changing_a_password_signs_other_devices_out(ben):
    here, there = signed_in(ben), signed_in(ben)
    url = reverse("change_password")
    assert "not your current" in here.post(url, {"current": "no", **NEW_TWICE}).text
    assert is_signed_in(there)
    here.post(url, {"current": PASSWORD, **NEW_TWICE})
    assert (is_signed_in(here), is_signed_in(there)) == (True, False)
    assert sign_in(Client(), "ben", NEW).status_code == 302


def test_a_reset_link_works_once_and_lifts_a_lock_out(client, ada, ben):
    for _ in range(5):
        sign_in(client, "ben", "no")
    page = signed_in(ada).post(reverse("account_reset_link", args=[ben.pk])).text
    link = re.search(r"/account/reset/[^<]+", page)[0]
    assert client.get(link.replace(f"/{ben.pk}/", f"/{ada.pk}/")).status_code == 404
    assert client.post(link, NEW_TWICE).status_code == 302
    assert Client().get(link).status_code == 404
    assert sign_in(Client(), "ben", NEW).status_code == 302


def test_the_command_prints_either_link(client, capsys):
    call_command("account_link")
    client.post(capsys.readouterr().out.strip(), {"username": "ada", **NEW_TWICE})
    call_command("account_link", "ADA")
    assert "Choose a new password" in Client().get(capsys.readouterr().out.strip()).text
    with pytest.raises(InputError, match="Name an active account: ada"):
        call_command("account_link")


def test_an_added_account_has_no_password_until_its_link_is_used(ada):
    page = signed_in(ada).post(reverse("accounts"), {"username": "cy"}).text
    cy = User.objects.get(username="cy")
    assert not cy.has_usable_password()
    assert not cy.is_superuser
    assert f"/account/reset/{cy.pk}/" in page


def test_deactivation_ends_sessions_and_links(ada, ben):
    bens, link = signed_in(ben), accounts.reset_path(ben)
    url = reverse("account_standing", args=[ben.pk])
    signed_in(ada).post(url, {"change": "deactivate"})
    assert not is_signed_in(bens)
    assert Client().get(link).status_code == 404
    assert sign_in(Client(), "ben").status_code == 200
    signed_in(ada).post(url, {"change": "activate"})
    assert sign_in(Client(), "ben").status_code == 302


@pytest.mark.parametrize("change", ["deactivate", "dismiss"])
def test_the_last_administrator_stays(ada, change):
    signed_in(ada).post(reverse("account_standing", args=[ada.pk]), {"change": change})
    assert accounts.has_administrator()


def test_only_administrators_manage_accounts(ada, ben):
    client = signed_in(ben)
    for url in (
        reverse("accounts"),
        reverse("account_reset_link", args=[ada.pk]),
        reverse("account_standing", args=[ben.pk]),
    ):
        assert client.post(url, {"change": "appoint", "username": "cy"}).status_code == 404
    assert list(User.objects.filter(is_superuser=True)) == [ada]
    assert User.objects.count() == 2


def test_from_the_first_link_to_a_colleague_in_a_browser(new_page):
    def choose_password(page):
        page.get_by_label("New password").fill(NEW)
        page.get_by_label("The same password again").fill(NEW)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Sign out").wait_for()

    owner, colleague = new_page(), new_page()
    owner.goto(accounts.first_account_path())
    owner.get_by_label("User name").fill("ada")
    choose_password(owner)
    owner.get_by_role("link", name="Accounts").click()
    owner.get_by_label("User name").fill("ben")
    owner.get_by_role("button", name="Add account").click()
    colleague.goto(owner.locator("#link").inner_text())
    choose_password(colleague)
    assert colleague.get_by_role("link", name="Accounts").count() == 0
    assert User.objects.get(username="ben").check_password(NEW)
