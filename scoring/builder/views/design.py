"""Building the interview, and ruling out combinations."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from elicitation.models import Member
from elicitation.protocols import Protocol
from elicitation.protocols.editing import revise
from elicitation.protocols.labels import section_labels
from elicitation.protocols.sections import StateSection
from elicitation.views.access import for_researchers
from scoring.builder.forms.design import CombinationForm, RecipeForm
from scoring.builder.forms.words import describe
from scoring.builder.views.editing import act, bind, form_page
from scoring.results.words import readable


@for_researchers
def design(request: HttpRequest, member: Member) -> HttpResponseBase:
    protocol = member.study.working_protocol
    labels = section_labels(protocol)
    valued = [
        (part, labels[part.name], describe(part, labels))
        for part in protocol.sections
        if isinstance(part, StateSection)
    ]
    valued.sort(key=lambda each: each[0].practice)
    form = bind(request, member, RecipeForm)
    return form_page(request, member, form, "design", "launch", valued=valued)


@for_researchers
def implausible(request: HttpRequest, member: Member) -> HttpResponseBase:
    def allow(protocol: Protocol) -> Protocol:
        numbered = enumerate(protocol.implausible, start=1)
        kept = [rule for number, rule in numbered if str(number) != request.POST["allow"]]
        return revise(protocol, implausible=kept)

    if "allow" in request.POST:
        act(request, member, allow, "Allowed a combination of levels again")
        return redirect("implausible", member.study_id)
    rules = [
        " together with ".join(
            f"{readable(item)} at level {' or '.join(map(str, levels))}"
            for item, levels in rule.items()
        )
        for rule in member.study.working_protocol.implausible
    ]
    form = bind(request, member, CombinationForm)
    return form_page(request, member, form, "implausible", "implausible", rules=rules)


routes = [
    path("design/", design, name="design"),
    path("design/implausible/", implausible, name="implausible"),
]
