"""The tags that give a study's pages their navigation, and its Overview the checklist."""

from typing import Any

from django import template
from django.template import Context

from elicitation.forms.studies import StudyForm
from elicitation.models import Dataset
from equipoise.checklist import checklist, next_step
from equipoise.navigation import Navigation, navigation

register = template.Library()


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
