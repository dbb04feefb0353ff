"""Who may see what. An outsider gets 404, so a study's existence is not given away."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from elicitation.models import Dataset, Interview, Member, Role, Study

View = Callable[..., HttpResponseBase]


def _study_view(*roles: Role) -> Callable[[View], View]:
    """The route gives `study_id`; the view takes `(request, member, ...)` in its place."""

    def decorate(view: View) -> View:
        @login_required
        @wraps(view)
        def checked(request: HttpRequest, study_id: int, **more: Any) -> HttpResponseBase:
            members = Member.objects.select_related("study", "user")
            member = get_object_or_404(members, study_id=study_id, user_id=request.user.pk)
            if member.role not in roles:
                raise PermissionDenied(f"This needs the role of {roles[-1]} in the study.")
            return view(request, member, **more)

        return checked

    return decorate


for_owners = _study_view(Role.OWNER)
for_researchers = _study_view(Role.OWNER, Role.RESEARCHER)
for_members = _study_view(*Role)


def visible_interviews(member: Member) -> QuerySet[Interview]:
    """An interviewer sees only their own."""
    interviews = Interview.objects.filter(respondent__study_id=member.study_id)
    return interviews if member.is_researcher else interviews.filter(interviewer_id=member.user_id)


def chosen_dataset(request: HttpRequest, study: Study) -> Dataset:
    """The data that a page is about: `?dataset=pilot` or `real`, else the study's current kind."""
    name = request.POST.get("dataset") or request.GET.get("dataset")
    if name in (Dataset.REAL, Dataset.PILOT) and not study.simulated:
        return Dataset(name)
    return study.dataset


def render_study(
    request: HttpRequest, member: Member, template: str, status: int = 200, /, **context: Any
) -> HttpResponseBase:
    """A page that extends studies/base.html."""
    context |= {"member": member, "study": member.study}
    return render(request, template, context, status=status)
