"""Quotas on answers: setting one, and how far each has filled."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.http import require_POST

from elicitation.actions import quotas as actions
from elicitation.fieldwork.quotas import asked_late, cells, countable_questions
from elicitation.forms.quotas import AxesForm, PlacesForm
from elicitation.models import AnswerQuota, Member, Study
from elicitation.views.access import for_researchers, render_study


def quota_progress(study: Study, dataset: str) -> list[dict[str, Any]]:
    """The context of links/answer_quotas.html."""
    found = []
    for quota in study.answer_quotas.order_by("pk"):
        taken, limits = actions.cells_taken(quota, dataset), quota.limits()
        found.append(
            {
                "quota": quota,
                "cells": [(cell, taken[cell], limits.get(cell)) for cell in cells(quota.axes)],
                "outside": taken[None],
                "query": _query(quota),
            }
        )
    return found


def _query(quota: AnswerQuota) -> str:
    fields = {}
    for number, axis in enumerate(quota.axes, start=1):
        fields[f"question{number}"] = axis.question
        fields[f"ranges{number}"] = ", ".join(axis.categories) if axis.numeric else ""
    return urlencode(fields)


@for_researchers
def answer_quota(request: HttpRequest, member: Member) -> HttpResponseBase:
    """The questions are in the address, so that the page of places can be opened again."""
    study = member.study
    questions = countable_questions(study.protocol)
    form = AxesForm(request.GET if "question1" in request.GET else None, questions=questions)
    context: dict[str, Any] = {"form": form, "questions": questions}
    if questions and form.is_valid():
        names = [axis.question for axis in form.axes]
        same = [each for each in study.answer_quotas.all() if set(each.questions) == set(names)]
        places = PlacesForm(
            request.POST if request.method == "POST" else None,
            axes=form.axes,
            places=same[0].limits() if same else {},
        )
        if places.is_valid():
            quota = actions.set_answer_quota(
                study=study, axes=form.axes, places=places.places(), user=member.user
            )
            messages.success(request, f"The quota on {quota} is saved.")
            return _back(study)
        late = asked_late(form.axes, study.protocol)
        context |= {"places": places, "names": names, "late": late, "replaces": bool(same)}
    return render_study(request, member, "links/answer_quota.html", **context)


@require_POST
@for_researchers
def remove(request: HttpRequest, member: Member) -> HttpResponseBase:
    for quota in member.study.answer_quotas.all():
        if str(quota.pk) == request.POST.get("quota"):
            actions.remove_answer_quota(quota=quota, user=member.user)
            messages.success(request, f"The quota on {quota} is removed.")
    return _back(member.study)


def _back(study: Study) -> HttpResponseBase:
    return redirect(reverse("links", args=[study.pk], fragment="answer-quotas"))


_QUOTAS = "studies/<int:study_id>/links/quotas/answers/"
routes = [
    path(_QUOTAS, answer_quota, name="answer_quota"),
    path(f"{_QUOTAS}remove/", remove, name="remove_answer_quota"),
]
