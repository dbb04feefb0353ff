"""What researchers see of links, the panel and quotas, beside the start of an interview."""

from typing import Any

from django.conf import settings
from django.db.models import Count, Q
from django.http import HttpRequest

from elicitation.actions import links as actions
from elicitation.actions.entry import places_taken
from elicitation.actions.quotas import broken_quotas
from elicitation.fieldwork.panels import lacking_parameters, link_ending, link_parameters
from elicitation.forms.links import BatchForm, PanelForm, QuotaForm
from elicitation.models import Dataset, Panel, Status, Study
from elicitation.models.recruitment import ENDINGS
from elicitation.notices import Notice, remark, warning
from elicitation.views.access import chosen_dataset
from elicitation.views.addresses import qr_picture, whole_address
from elicitation.views.quotas import quota_progress


def recruiting_context(
    request: HttpRequest,
    study: Study,
    batch_form: BatchForm | None = None,
    quota_form: QuotaForm | None = None,
) -> dict[str, Any]:
    """A form that is given came back with errors."""
    dataset, panel = chosen_dataset(request, study), current_panel(study)
    batches = study.link_batches.filter(dataset=dataset).annotate(
        links=Count("respondents"),
        started=Count("respondents__interview"),
        complete=Count("respondents", filter=Q(respondents__interview__status=Status.COMPLETE)),
    )
    taken, quotas = places_taken(study, dataset), quota_form or current_quotas(study)
    return {
        "has_pilot": study.dataset == Dataset.PILOT
        or study.respondents.filter(dataset=Dataset.PILOT).exists(),
        "only_here": not settings.SITE_URL,
        "open_links": _link_cards(request, study, dataset),
        "panel": panel,
        "panel_links": panel.parameter and _link_cards(request, study, dataset, panel.parameter),
        "redirects": [(PanelForm.base_fields[end].label, getattr(panel, end)) for end in ENDINGS],
        "panel_notices": _panel_notices(study, dataset, panel),
        "panel_members": study.respondents.filter(dataset=dataset).exclude(panel_id="").count(),
        "withdrawn": study.withdrawals.filter(dataset=dataset).exclude(panel_digest="").count(),
        "batches": batches.filter(links__gt=0).order_by("-number"),
        "groups": actions.link_groups(study),
        "batch_form": batch_form or BatchForm(groups=study.protocol.groups),
        "quotas": [(quotas[name], taken.get(group, 0)) for name, group in quotas.groups.items()],
        "answer_quotas": quota_progress(study, dataset),
        "quota_notices": broken_quotas(study),
    }


def _panel_notices(study: Study, dataset: Dataset, panel: Panel) -> list[Notice]:
    """A parameter that is misspelt, or that the panel does not send, goes back blank."""
    named = link_parameters(getattr(panel, ending) for ending in ENDINGS)
    if not (named := [name for name in named if name.lower() != panel.parameter.lower()]):
        return []
    people = study.respondents.filter(dataset=dataset, interview__mode="self")
    people = people.exclude(panel_id="") if panel.parameter else people
    lacking = lacking_parameters(named, people.values_list("link_query", flat=True))
    taken = (
        f"The addresses take these from each respondent's link, so the panel must send them: "
        f"{', '.join(named)}. Nothing is calculated, such as a signature or a security code."
    )
    return [remark("link-parameters", taken)] + [
        warning(
            "link-parameter-missing",
            f"Respondents whose link had no {name}, which goes back blank: {count:,}. "
            "Check its spelling against the link that the panel uses.",
        )
        for name, count in lacking.items()
    ]


def _link_cards(
    request: HttpRequest, study: Study, dataset: Dataset, parameter: str = ""
) -> list[dict[str, Any]]:
    current = study.open_links.filter(dataset=dataset, for_panel=bool(parameter), replaced=False)
    by_group = {link.group: link for link in current}
    cards: list[dict[str, Any]] = []
    for group in actions.link_groups(study):
        link = by_group.get(group)
        cards.append({"group": group, "link": link, "for_panel": bool(parameter)})
        if link and link.active:
            address = whole_address(request, link.get_absolute_url())
            cards[-1]["address"] = address + link_ending(parameter) if parameter else address
            cards[-1]["picture"] = "" if parameter else qr_picture(address)
    return cards


def current_panel(study: Study) -> Panel:
    return Panel.objects.filter(study=study).first() or Panel()


def current_quotas(study: Study, posted: Any = None) -> QuotaForm:
    places = dict(study.quotas.values_list("group", "places"))
    return QuotaForm(posted, groups=study.protocol.groups, places=places)
