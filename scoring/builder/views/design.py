"""Building the interview, generating a section's states, and ruling out combinations."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from elicitation.instruments import Instrument
from elicitation.methods.registry import KINDS
from elicitation.models import Member
from elicitation.protocols import Protocol
from elicitation.protocols.editing import revise
from elicitation.protocols.sections import Entry, StateSection
from elicitation.protocols.tasklists import task_rows
from elicitation.uploads import reads_uploads
from elicitation.views.access import for_researchers
from scoring.builder.design.states import level_counts
from scoring.builder.forms.design import CombinationForm, RecipeForm, StatesForm
from scoring.builder.forms.words import describe
from scoring.builder.views.editing import act, bind, form_page, spreadsheet
from scoring.builder.views.sections import find_section


@for_researchers
def design(request: HttpRequest, member: Member) -> HttpResponseBase:
    sections = member.study.working_protocol.sections
    valued = [
        (part, KINDS[part.kind].label, describe(part))
        for part in sections
        if isinstance(part, StateSection)
    ]
    form = bind(request, member, RecipeForm)
    return form_page(request, member, form, "design", "launch", valued=valued)


def _state_section(member: Member, name: str) -> StateSection:
    section = find_section(member, name)
    if not isinstance(section, StateSection):
        raise Http404("This kind of section has no states.")
    return section


@for_researchers
@reads_uploads
def section_states(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    section, instrument = _state_section(member, name), member.study.working_protocol.instrument
    states = [instrument.state(state) for entry in set(section.entries()) for state in entry.states]
    return form_page(
        request,
        member,
        bind(request, member, StatesForm, section=section),
        "states",
        "protocol",
        section=section,
        label=KINDS[section.kind].label,
        summary=describe(section),
        hands=[
            (f"Block {block}" if block else "Everyone", [_in_words(instrument, e) for e in entries])
            for block, entries in {"": section.tasks, **section.by_block}.items()
            if entries
        ],
        counts=level_counts(instrument, states) if states else {},
        levels=range(1, max((item.worst for item in instrument.items), default=0) + 1),
    )


def _in_words(instrument: Instrument, entry: Entry) -> tuple[str, str]:
    """A task's codes, and the problems that they stand for."""

    def problems(state: str) -> str:
        levels = instrument.levels(instrument.state(state)) or ()
        found = zip(instrument.items, levels, strict=False)
        texts = (item.levels[n - 1] or f"{item.name} {n}" for item, n in found if n > 1)
        return "; ".join(texts) or instrument.vignettes.get(state, state)

    against = f" (against {entry.lower})" if entry.lower else ""
    return " · ".join(entry.states) + against, "\n".join(map(problems, entry.states))


@for_researchers
def download_states(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    return spreadsheet(request, f"{name} states", *task_rows(_state_section(member, name)))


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
            f"{item} at level {' or '.join(map(str, levels))}" for item, levels in rule.items()
        )
        for rule in member.study.working_protocol.implausible
    ]
    form = bind(request, member, CombinationForm)
    return form_page(request, member, form, "implausible", "implausible", rules=rules)


routes = [
    path("design/", design, name="design"),
    path("design/implausible/", implausible, name="implausible"),
    path("design/states/<slug:name>/", section_states, name="section_states"),
    path("design/states/<slug:name>/download/", download_states, name="download_states"),
]
