"""For a study's pages: the navigation, the checklist, and words in place of internal names."""

from typing import Any

from django import template
from django.template import Context

from elicitation.forms.studies import StudyForm
from elicitation.instruments.names import instrument_label
from elicitation.models import Dataset
from elicitation.quality import FLAG_LABELS
from equipoise.checklist import checklist, next_step
from equipoise.navigation import Navigation, navigation
from scoring.results.words import readable

register = template.Library()
register.filter(instrument_label)
register.filter(readable)


@register.simple_tag(takes_context=True)
def study_navigation(context: Context) -> Navigation:
    request = context["request"]
    asked = request.GET.get("dataset", "")
    other = asked in (Dataset.REAL, Dataset.PILOT) and asked != context["study"].dataset
    return navigation(context["member"], request.path, asked if other else "")


@register.inclusion_tag("studies/checklist.html", takes_context=True)
def study_checklist(context: Context) -> dict[str, Any]:
    steps = checklist(context["study"], context["complete"], context["imported"])
    return {"steps": steps, "next": next_step(steps)}


@register.simple_tag(takes_context=True)
def study_form(context: Context) -> StudyForm:
    study = context["study"]
    return StudyForm(initial={"name": study.name, "target": study.target}, auto_id="study_%s")


@register.filter
def flag_label(flag: str) -> str:
    return FLAG_LABELS.get(flag, flag)
