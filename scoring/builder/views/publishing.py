"""The part of the launch page that shows a draft's differences, and publishes or discards it."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest

from elicitation.actions.amendments import discard_draft, obstacles, publish_draft
from elicitation.actions.quotas import broken_quotas
from elicitation.fieldwork.differences import approvals, differences
from elicitation.fieldwork.marking import with_marks
from elicitation.fieldwork.pooling import pooling
from elicitation.models import Member, Study
from elicitation.monitoring.versions import version_use
from elicitation.notices import InputError, warning
from elicitation.views.telling import tell


def review_of(request: HttpRequest, study: Study) -> dict[str, Any] | None:
    """All of it describes `study.draft` as it was read, whose digest the page's forms send back."""
    if (draft := study.draft) is None:
        return None
    live, revised = study.protocol, draft.protocol
    found = differences(live, revised)
    people = study.respondents.filter(dataset=study.dataset)
    edits = study.audit_entries.filter(topic="protocol", time__gte=draft.amendment.begun)
    return {
        "differences": with_marks([*found, *approvals(live, revised)]),
        "pooling": pooling(live, revised, found),
        "answered": sum(use.answered + use.imported for use in version_use(study, people)),
        "edits": [(edit, edit.text.partition(": ")[2]) for edit in edits.order_by("pk")],
        "obstacles": obstacles(study, revised),
        "quotas": broken_quotas(study, revised),
        "has_laptops": study.dispatches.exists(),
        "reason": request.POST.get("reason", draft.amendment.reason),
    }


def decide(request: HttpRequest, member: Member) -> bool:
    """Publish or discard. False means that the page should come again, with the typed reason."""
    study, asked = member.study, request.POST
    seen, reason = asked.get("seen", ""), asked.get("reason", "").replace("\r\n", "\n")
    try:
        if asked["action"] == "publish":
            version = publish_draft(study=study, user=member.user, reason=reason, seen=seen)
            when = "from now on" if study.is_open else "once the study is open again"
            news = f"Published {version}. Interviews that start {when} use it."
            messages.success(request, news)
            if study.dispatches.exists():
                text = "Laptops keep the earlier version until you give them a new study file."
                tell(request, [warning("laptops-behind", text)])
        elif asked["action"] == "discard":
            discard_draft(study=study, user=member.user, seen=seen)
            messages.success(request, f"Discarded the draft. The protocol is at {study.version}.")
    except InputError as error:
        tell(request, error.notices)
        if reason and study.draft is None:
            tell(request, [warning("reason-unused", f"Your reason was not recorded: {reason}")])
        return study.draft is None
    return True
