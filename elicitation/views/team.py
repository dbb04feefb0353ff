"""The team: members, invitations and the audit log; and the page that an invitation opens."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions import team as actions
from elicitation.actions.audit import VIEW
from elicitation.forms.accounts import SignUpForm
from elicitation.forms.team import ROLES, InvitationForm
from elicitation.models import Member, Role, User
from elicitation.models.invitation import INVITATION_LASTS
from elicitation.notices import InputError
from elicitation.views.access import for_owners, for_researchers, render_study, visible_interviews
from elicitation.views.addresses import whole_address
from elicitation.views.signing_in import start_session
from elicitation.views.telling import tell

ENTRIES_A_PAGE = 50
LATEST_ENTRIES = 5


@for_researchers
def team(request: HttpRequest, member: Member) -> HttpResponseBase:
    return _team_page(request, member, InvitationForm())


def _team_page(request: HttpRequest, member: Member, form: InvitationForm) -> HttpResponseBase:
    study = member.study
    interviews = visible_interviews(member).filter(respondent__dataset=study.dataset)
    led = dict(interviews.values_list("interviewer").annotate(Count("pk")))
    members = study.members.select_related("user").order_by(Lower("user__username"))
    return render_study(
        request,
        member,
        "team/team.html",
        form=form,
        members=[(each, led.get(each.user_id, 0)) for each in members],
        roles=list(ROLES),
        invitations=study.invitations.select_related("inviter").order_by("-expires"),
        days=INVITATION_LASTS.days,
        entries=study.audit_entries.exclude(topic=VIEW).order_by("-pk")[:LATEST_ENTRIES],
    )


@never_cache
@require_POST
@for_owners
def invite(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = InvitationForm(request.POST)
    if not form.is_valid():
        return _team_page(request, member, form)
    try:
        token = actions.invite(study=member.study, user=member.user, **form.cleaned_data)
    except InputError as error:
        tell(request, error.notices)
        return redirect("studies")
    return render_study(
        request,
        member,
        "team/invited.html",
        link=whole_address(request, reverse("invitation", args=[token])),
        days=INVITATION_LASTS.days,
        only_here=not settings.SITE_URL,
        **form.cleaned_data,
    )


@require_POST
@for_owners
def revoke(request: HttpRequest, member: Member, invitation_id: int) -> HttpResponseBase:
    invitation = member.study.invitations.filter(pk=invitation_id).first()
    try:
        if invitation:
            actions.revoke_invitation(invitation=invitation, user=member.user)
            messages.success(request, "The invitation's link no longer works.")
        else:
            messages.warning(request, "That invitation was used or revoked already.")
    except InputError as error:
        tell(request, error.notices)
    return redirect("team", member.study_id)


@require_POST
@for_owners
def change_role(request: HttpRequest, member: Member, member_id: int) -> HttpResponseBase:
    other = get_object_or_404(member.study.members, pk=member_id)
    try:
        if (role := request.POST.get("role", "")) in Role.values:
            actions.change_role(member=other, role=Role(role), user=member.user)
            messages.success(request, f"{other.user} now has the role of {role}.")
    except InputError as error:
        tell(request, error.notices)
    return _back_to_team(member)


@for_owners
def remove(request: HttpRequest, member: Member, member_id: int) -> HttpResponseBase:
    other = member.study.members.filter(pk=member_id).first()
    if other and request.method != "POST":
        return render_study(request, member, "team/remove.html", other=other)
    try:
        if other:
            actions.remove_member(member=other, user=member.user)
            messages.success(request, f"{other.user} has left the team. Their interviews stay.")
    except InputError as error:
        tell(request, error.notices)
    return _back_to_team(member)


def _back_to_team(member: Member) -> HttpResponseBase:
    """Unless the change was to one's own right to see it."""
    now = Member.objects.filter(pk=member.pk).first()
    return redirect("team", member.study_id) if now and now.is_researcher else redirect("studies")


@for_researchers
def audit_log(request: HttpRequest, member: Member) -> HttpResponseBase:
    entries = member.study.audit_entries.all()
    topics = dict(entries.values_list("topic").annotate(Count("pk")).order_by("topic"))
    topic = request.GET.get("topic", "")
    if topic in topics:
        entries = entries.filter(topic=topic)
    page = Paginator(entries.order_by("-pk"), ENTRIES_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "topics": list(topics.items()), "topic": topic in topics and topic}
    return render_study(request, member, "team/log.html", **context)


@never_cache
def invitation(request: HttpRequest, token: str) -> HttpResponseBase:
    """Opening the link uses nothing up, since mail and chat programs open links to preview them."""
    invited = actions.invitation_for(token)
    if invited is None:
        return render(request, "team/spent.html", status=404)
    user = request.user if isinstance(request.user, User) else None
    form = SignUpForm(request.POST if request.method == "POST" else None)
    try:
        if user and request.method == "POST":
            actions.accept_invitation(invitation=invited, user=user)
            return redirect(invited.study)
        if form.is_valid():
            username, password = form.cleaned_data["username"], form.cleaned_data["password"]
            user = actions.accept_as_newcomer(
                invitation=invited, username=username, password=password
            )
            return start_session(request, user, invited.study.get_absolute_url())
    except InputError as error:
        tell(request, error.notices)
        return redirect(request.path)
    context = {
        "form": form,
        "invitation": invited,
        "already": user and invited.study.members.filter(user=user).exists(),
    }
    return render(request, "team/invitation.html", context)


_TEAM = "studies/<int:study_id>/team/"
routes = [
    path(_TEAM, team, name="team"),
    path(f"{_TEAM}log/", audit_log, name="audit_log"),
    path(f"{_TEAM}invite/", invite, name="invite"),
    path(f"{_TEAM}invitations/<int:invitation_id>/revoke/", revoke, name="revoke_invitation"),
    path(f"{_TEAM}<int:member_id>/role/", change_role, name="change_role"),
    path(f"{_TEAM}<int:member_id>/remove/", remove, name="remove_member"),
    path("invite/<slug:token>/", invitation, name="invitation"),
]
