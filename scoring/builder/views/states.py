"""One section's states or pairs: what they buy, and making, comparing and using new ones."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.urls import path
from pydantic import ValidationError

from elicitation.instruments import Instrument
from elicitation.methods.base.pairs import PairSection
from elicitation.models import Dataset, Member
from elicitation.notices import InputError, Notice, Page, explain, warning
from elicitation.protocols import Protocol
from elicitation.protocols.labels import section_labels, with_section_labels
from elicitation.protocols.sections import Entry, StateSection
from elicitation.protocols.tasklists import task_rows
from elicitation.uploads import reads_uploads
from elicitation.views.access import for_researchers
from elicitation.views.telling import tell
from scoring.actions.designs import discard_design, propose_design
from scoring.builder.design.appraisal import appraise, can_be_appraised
from scoring.builder.design.search import Proposal, Search
from scoring.builder.design.states import level_counts
from scoring.builder.forms.states import StatesForm, replaced_states
from scoring.builder.forms.words import as_codes
from scoring.builder.views.editing import bind, form_page, save, shown_protocol, spreadsheet
from scoring.builder.views.sections import find_section
from scoring.designs.files import pair_rows
from scoring.designs.rating import RESPONDENTS
from scoring.designs.request import MAX_RESPONDENTS
from scoring.designs.sections import state_section
from scoring.models import DesignProposal
from scoring.queries.library import Entry as ValueSetEntry
from scoring.queries.library import value_sets_for
from scoring.results.techniques import how_made
from scoring.results.words import item_label

_ASSUMPTIONS = ("theta-assumed", "priors-assumed")
_GONE = warning("design-gone", "That design is no longer on offer, so nothing was changed.")


def _state_section(member: Member, name: str) -> StateSection:
    section = find_section(member, name)
    if not isinstance(section, StateSection):
        raise Http404("This kind of section has no states.")
    return section


@for_researchers
@reads_uploads
def section_states(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    study, section = member.study, _state_section(member, name)
    basis = DesignProposal.basis_of(study.working_protocol, name)
    row = study.design_proposals.filter(section=name, basis=basis).first()
    if "progress" in request.GET:
        return JsonResponse(_progress(row))
    if "use" in request.POST or "discard" in request.POST:
        _decide(request, member, row)
        return redirect(request.get_full_path())
    choices = {"value_sets": _possible_priors(member), "wave": _next_wave(member, name)}
    form = bind(request, member, StatesForm, section=section, **choices)
    # The page asks to stay, and sees the design first. A program's post is saved at once.
    looks_first = form.is_appraised and "stay" in request.POST
    if form.is_valid() and (looks_first or isinstance(form.tasks, Search)):
        propose_design(study=study, section=name, tasks=form.tasks, notices=form.notices)
        return redirect(request.get_full_path())
    shown = {} if form.is_valid() else _shown(request, member, section, row)
    if not form.is_bound and row and shown.get("described"):
        form = bind(
            request, member, StatesForm, section=section, like=shown["described"], **choices
        )
    label = section_labels(study.working_protocol)[name]
    return form_page(
        request, member, form, "states", "protocol", section=section, label=label, **shown
    )


def _decide(request: HttpRequest, member: Member, row: DesignProposal | None) -> None:
    """The button names the proposal, since a colleague may have made another meanwhile."""
    using = "use" in request.POST
    if row is None or str(row.pk) != request.POST["use" if using else "discard"]:
        return tell(request, [_GONE])
    try:
        if using:
            revised = _with_proposal(shown_protocol(request, member), row)
            save(request, member, revised, replaced_states(revised, row.section))
        discard_design(proposal=row)
    except InputError as error:
        tell(request, error.notices)


def _with_proposal(protocol: Protocol, row: DesignProposal) -> Protocol:
    if row.proposal is None:
        raise InputError(*(row.notices or [_GONE]))
    try:
        return Proposal.model_validate(row.proposal).put_into(protocol, row.section)
    except ValidationError as error:
        raise explain(error, "The design") from None


def _possible_priors(member: Member) -> dict[str, ValueSetEntry]:
    """The study's own fits, and then the other value sets for as many items and levels."""
    shape = [item.worst for item in member.study.working_protocol.instrument.items]
    entries = value_sets_for(member.user) if shape else []
    own = [entry for entry in entries if entry.fit and entry.fit.study_id == member.study_id]
    return {
        entry.key: entry
        for entry in (*own, *(entry for entry in entries if entry.shown))
        if [item.worst for item in entry.value_set.instrument.items] == shape
    }


def _next_wave(member: Member, name: str) -> int:
    """Once real interviews have had a section's tasks, new ones are a further wave."""
    study = member.study
    live = study.protocol.by_name.get(name)
    asked = study.respondents.filter(dataset=Dataset.REAL, interview__isnull=False)
    if not (isinstance(live, StateSection) and asked.exists()):
        return 1
    return 1 + (live.origin.wave if live.origin else 1)


def _progress(row: DesignProposal | None) -> dict[str, Any]:
    if row is None or not row.pending:
        return {"pending": False}
    if row.share_done is None:
        return {"pending": True, "news": "The search is waiting for its turn.", "share": 0}
    return {"pending": True, "news": f"Searching: {row.share_done:.0%}", "share": row.share_done}


def _shown(
    request: HttpRequest, member: Member, section: StateSection, row: DesignProposal | None
) -> dict[str, Any]:
    """The page describes the proposal if there is one, and otherwise the present tasks."""
    protocol = member.study.working_protocol
    if row and row.pending:
        return {"proposal": row, "waiting": _progress(row)}
    compared = {"Present design": section} if any(section.entries()) else {}
    notices: list[Notice] = list(row.notices) if row else []
    if row:
        try:
            section = state_section(_with_proposal(protocol, row), section.name)
            uploaded = section.origin is not None and section.origin.source == "file"
            compared = {"Uploaded design" if uploaded else "New design": section, **compared}
        except InputError as error:
            notices = list(error.notices)
    if not (section.origin and section.origin.priors):
        # With no priors, the page itself says that typical figures were assumed.
        notices = [notice for notice in notices if notice.code not in _ASSUMPTIONS]
    failed = any(notice.severity == "error" for notice in notices)
    asked = request.GET.get("respondents", "").replace(",", "").strip()
    respondents = int(asked) if asked.isdecimal() and len(asked) < 10 else 0
    respondents = min(respondents or member.study.target or RESPONDENTS, MAX_RESPONDENTS)
    rated = compared and can_be_appraised(protocol, section)
    is_pairs = isinstance(section, PairSection)
    summary = section.outline() if is_pairs else StateSection.outline(section)
    return {
        "proposal": row,
        "failed": failed,
        "notices": [(notice.severity, Page().word_all([notice])) for notice in notices],
        "described": section,
        "summary": with_section_labels(summary, protocol),
        "how_made": how_made(section),
        "respondents": respondents,
        "appraisal": appraise(protocol, compared, respondents) if rated else None,
        "relative": isinstance(section, PairSection) and not section.has_years,
        **_listing(protocol.instrument, section),
    }


def _listing(instrument: Instrument, section: StateSection) -> dict[str, Any]:
    states = [instrument.state(state) for entry in set(section.entries()) for state in entry.states]
    counts = level_counts(instrument, states) if states else {}
    hands = {"Everyone": section.tasks} | {f"Block {b}": own for b, own in section.by_block.items()}
    if isinstance(section, PairSection):
        hands["Dominated pairs, of which each respondent gets one"] = section.dominated_pairs
    return {
        "hands": [
            (who, [_in_words(instrument, entry) for entry in entries])
            for who, entries in hands.items()
            if entries
        ],
        "counts": {item_label(instrument, item): row for item, row in counts.items()},
        "levels": range(1, max((item.worst for item in instrument.items), default=0) + 1),
    }


def _in_words(instrument: Instrument, entry: Entry) -> tuple[str, str]:
    """A task's codes, and the problems that they stand for."""

    def problems(state: str) -> str:
        levels = instrument.levels(instrument.state(state)) or ()
        found = zip(instrument.items, levels, strict=False)
        texts = (
            item.levels[n - 1] or f"{item_label(instrument, item.name)} {n}"
            for item, n in found
            if n > 1
        )
        return "; ".join(texts) or instrument.vignettes.get(state, state)

    against = f" (against {entry.lower})" if entry.lower else ""
    return as_codes(entry) + against, "\n".join(map(problems, entry.states))


@for_researchers
def download_states(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    """One row a state; or with `?rows=pairs` one row a pair, as the command `design` writes."""
    section = _state_section(member, name)
    in_pairs = isinstance(section, PairSection) and request.GET.get("rows") == "pairs"
    return spreadsheet(request, f"{name} states", *(pair_rows if in_pairs else task_rows)(section))


routes = [
    path("design/states/<slug:name>/", section_states, name="section_states"),
    path("design/states/<slug:name>/download/", download_states, name="download_states"),
]
