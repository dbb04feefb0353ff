"""The events that could have let someone into an account that is not theirs."""

from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from elicitation.models import AccountEvent, Role, User

#: They cannot be dismissed, since whoever got in could dismiss them too.
SHOWN_FOR = timedelta(days=14)


def openings_to_know_of(user: User) -> QuerySet[AccountEvent]:
    """The recent ones, of this user's account and of everyone in the studies that they run."""
    run = user.memberships.filter(role__in=(Role.OWNER, Role.RESEARCHER)).values("study")
    accounts = User.objects.filter(Q(pk=user.pk) | Q(memberships__study__in=run))
    recent = AccountEvent.objects.filter(opens_account=True, time__gt=timezone.now() - SHOWN_FOR)
    return recent.filter(account__in=accounts).order_by("-pk")
