import re
from functools import partial

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from elicitation.actions import team
from elicitation.actions.audit import audit
from elicitation.models import Interview, Invitation, Member, Role, User
from elicitation.notices import InputError
from tests.bot import Bot, address_of
from tests.cast import PASSWORD, join, signed_in
from tests.together import together


def invitation_link(study, owner, role="interviewer"):
    page = signed_in(owner).post(reverse("invite", args=[study.pk]), {"role": role, "label": "<b>"})
    assert "&lt;b&gt;" in page.text
    return re.search(r"/invite/[\w-]{32}/", page.text)[0]


def sign_up(link, name):
    return Client().post(link, {"username": name, "password": PASSWORD, "password_again": PASSWORD})


def roles(study):
    return dict(study.members.values_list("user__username", "role"))


def member_page(route, user):
    member = Member.objects.get(user=user)
    return reverse(route, args=[member.study_id, member.pk])


def test_a_newcomer_joins_once_and_a_preview_uses_nothing_up(study, owner, client):
    link = invitation_link(study, owner)
    token = link.split("/")[2]
    assert token not in str(list(Invitation.objects.values()))
    assert "Create account and join" in client.get(link).text
    assert "is taken" in sign_up(link, "OLIVE").text
    assert sign_up(link, "nina").url == study.get_absolute_url()
    assert sign_up(link, "second").status_code == 404
    assert roles(study) == {"olive": "owner", "nina": "interviewer"}
    assert not User.objects.get(username="nina").is_superuser
    assert study.audit_entries.latest("pk").text == "nina joined as interviewer, invited by olive"


def test_an_account_joins_and_a_member_keeps_both_role_and_link(study, owner, outsider):
    link = invitation_link(study, owner, "researcher")
    assert "in the team already" in signed_in(owner).get(link).text
    signed_in(owner).post(link)
    signed_in(outsider).get(link)
    assert roles(study) == {"olive": "owner"}
    signed_in(outsider).post(link)
    assert roles(study) == {"olive": "owner", "otto": "researcher"}


@pytest.mark.parametrize("end", ["expired", "revoked", "inviter demoted", "inviter deactivated"])
def test_a_dead_invitation_makes_no_account(study, owner, end):
    inviter = join(study, "oscar", Role.OWNER)
    link = invitation_link(study, inviter, "owner")
    if end == "expired":
        Invitation.objects.update(expires=timezone.now())
    elif end == "revoked":
        pk = Invitation.objects.get().pk
        signed_in(owner).post(reverse("revoke_invitation", args=[study.pk, pk]))
    elif end == "inviter demoted":
        signed_in(owner).post(member_page("change_role", inviter), {"role": "researcher"})
    else:
        User.objects.filter(pk=inviter.pk).update(is_active=False)
    assert "no longer works" in sign_up(link, "nina").text
    assert User.objects.count() == 2


@pytest.mark.django_db(transaction=True)
def test_of_simultaneous_newcomers_one_gets_an_account(study, owner):
    link = invitation_link(study, owner)
    together(*(partial(sign_up, link, f"new{n}") for n in range(4)))
    assert User.objects.count() == study.members.count() == 2


def test_only_owners_change_the_team(study, owner, researcher, interviewer, outsider):
    invitation_link(study, owner)
    posts = [
        reverse("invite", args=[study.pk]),
        reverse("revoke_invitation", args=[study.pk, Invitation.objects.get().pk]),
        member_page("change_role", researcher),
        member_page("remove_member", interviewer),
    ]
    before = roles(study)
    for user, status in [(researcher, 403), (interviewer, 403), (outsider, 404)]:
        client = signed_in(user)
        assert {client.post(page, {"role": "owner"}).status_code for page in posts} == {status}
    assert (roles(study), Invitation.objects.count()) == (before, 1)
    assert "Invite someone" not in signed_in(researcher).get(reverse("team", args=[study.pk])).text


def test_the_only_owner_who_can_sign_in_stays(study, owner):
    User.objects.filter(pk=join(study, "gone", Role.OWNER).pk).update(is_active=False)
    for route in ("change_role", "remove_member"):
        page = signed_in(owner).post(member_page(route, owner), {"role": "researcher"}, follow=True)
        assert "only owner" in page.text
    assert roles(study)["olive"] == "owner"


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("whom", ["each other", "themselves"])
def test_two_owners_cannot_both_go_at_once(study, owner, whom):
    users = [owner, join(study, "oscar", Role.OWNER)]
    members = [Member.objects.get(user=user) for user in users]

    def attempt(change, **arguments):
        try:
            change(**arguments)
        except InputError:
            return False
        return True

    first, second = members if whom == "themselves" else reversed(members)
    done = together(
        partial(attempt, team.remove_member, member=first, user=users[0]),
        partial(attempt, team.change_role, member=second, role=Role.RESEARCHER, user=users[1]),
    )
    assert sorted(done) == [False, True]
    assert list(roles(study).values()).count("owner") == 1


def test_a_removed_interviewer_is_shut_out_and_their_work_stays(owner, interviewer, interview):
    bot, client = Bot(interview), signed_in(owner)
    bot.post("agree")
    removal = member_page("remove_member", interviewer)
    assert "Remove ivan?" in client.get(removal).text
    assert bot.client.get(bot.address).status_code == 200
    assert client.post(removal).status_code == client.post(removal).status_code == 302
    assert bot.post("next").status_code == 404
    kept = Interview.objects.get()
    assert (kept.interviewer_name, kept.answers.count()) == ("ivan", 1)
    assert client.get(address_of(kept)).status_code == 200


def test_the_audit_log_is_paged_and_filtered(study, owner):
    for number in range(51):
        audit(study=study, user=owner, topic="export", text=f"File {number} <i>")
    get = partial(signed_in(owner).get, reverse("audit_log", args=[study.pk]))
    newest, oldest = get({"topic": "export"}).text, get({"topic": "export", "page": 2}).text
    assert "File 50 &lt;i&gt;" in newest
    assert "File 0 " not in newest
    assert "File 0 " in oldest
    assert "Moved from draft" not in oldest
    assert "Moved from draft" in get({"topic": "\0", "page": 99}).text
