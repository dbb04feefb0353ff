"""The page "Precision": the goal, a simulation before there is data, and a forecast after."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.http import require_http_methods

from elicitation import charts
from elicitation.models import Dataset, Member, Study
from elicitation.notices import InputError
from elicitation.views.access import for_researchers, render_study
from scoring.actions.sample_size import cancel_sample_size, request_sample_size
from scoring.actions.steering import refresh_outlook, set_goal
from scoring.estimators.options import OPTIONS
from scoring.forms.goal import GoalForm
from scoring.forms.sample_size import SampleSizeForm
from scoring.models import RunKind, SampleSizeRun
from scoring.queries.steering import data_stamp, goal_of, simulation_basis
from scoring.results.options import option_summary
from scoring.results.words import model_label
from scoring.simulation.precision import REFITS, SPREAD_STATES, respondents_for
from scoring.steering.chart import outlook_chart
from scoring.steering.outlook import Outlook

_ABOUT_THE_MODEL = frozenset(OPTIONS) - {"bootstrap", "seed", "limits", "by", "compare"}


@for_researchers
@require_http_methods(["GET", "HEAD", "POST"])
def sample_size(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    if "progress" in request.GET:
        asked = request.GET["progress"]
        kind = asked if asked in RunKind.values else RunKind.SIMULATION
        return JsonResponse(progress_of(study.sample_size_runs.filter(kind=kind).first()))
    stamp = data_stamp(study)
    if stamp and "simulate" not in request.GET and "sizes" not in request.POST:
        return _fieldwork(request, member, stamp)
    return _simulation(request, member, has_data=bool(stamp))


def progress_of(run: SampleSizeRun | None) -> dict[str, Any]:
    if run is None or not run.is_pending:
        return {"pending": False}
    if not run.steps:
        return {"pending": True, "news": "Waiting for its turn. Fits go first.", "share": 0}
    news = f"{run.stage}: {run.steps_done:,} of {run.steps:,}" if run.steps > 1 else run.stage
    return {"pending": True, "news": news, "share": run.steps_done / run.steps}


def _fieldwork(request: HttpRequest, member: Member, stamp: str) -> HttpResponseBase:
    study, goal, updating = member.study, goal_of(member.study), "update" in request.POST
    form = GoalForm(None if updating else request.POST or None, study=study, goal=goal)
    if form.is_valid():
        set_goal(study=study, user=member.user, **form.cleaned_data)
        return redirect("sample_size", study.pk)
    run = goal and refresh_outlook(study=study, goal=goal, stamp=stamp, now=updating)
    if updating:
        return redirect("sample_size", study.pk)
    context: dict[str, Any] = {"goal_form": form, "goal": goal, "run": run}
    if run and run.is_pending:
        context["waiting"] = progress_of(run)
    elif run and run.results:
        outlook = Outlook.model_validate(run.results[0])
        mark = "" if study.dataset == Dataset.REAL else study.dataset.value
        context |= {
            "outlook": outlook,
            "chart": outlook_chart(outlook).marked(mark) if outlook.history else None,
            "model": model_label(outlook.options.model),
            "options": option_summary(outlook.options, _ABOUT_THE_MODEL),
        }
    context["outdated"] = run and run.stamp != stamp
    return render_study(request, member, "simulation/outlook.html", **context)


def _simulation(request: HttpRequest, member: Member, *, has_data: bool) -> HttpResponseBase:
    study, goal = member.study, goal_of(member.study)
    here = reverse("sample_size", args=[study.pk]) + "?simulate" * has_data
    if "cancel" in request.POST:
        cancel_sample_size(study=study)
        return redirect(here)
    run = study.sample_size_runs.filter(kind=RunKind.SIMULATION).first()
    posted, saving = request.POST or None, "save" in request.POST
    unset = {"margin": run.margin} if run else {}
    goal_form = GoalForm(posted, study=study, goal=goal, initial=unset)
    form = SampleSizeForm(None if saving else posted, study=study, initial=_settings(run))
    if goal_form.is_valid() and (saving or form.is_valid()):
        goal = set_goal(study=study, user=member.user, **goal_form.cleaned_data)
        try:
            if saving:
                messages.success(request, f"The goal of {goal} is saved.")
            else:
                request_sample_size(study=study, margin=goal.margin, **form.cleaned_data)
            return redirect(here)
        except InputError as error:
            form.add_error("fit", f"This cannot be used: {error}.")
    context = {
        "goal_form": goal_form,
        "goal": goal,
        "form": form,
        "run": run,
        "has_data": has_data,
        "waiting": progress_of(run) if run and run.is_pending and not posted else None,
        **(_findings(study, run) if run else {}),
    }
    return render_study(request, member, "simulation/sample_size.html", **context)


def _settings(run: SampleSizeRun | None) -> dict[str, Any]:
    if run is None:
        return {}
    return {"noise": run.noise, "fit": run.fit_id, "sizes": ", ".join(map(str, run.sizes))}


def _findings(study: Study, run: SampleSizeRun) -> dict[str, Any]:
    rows, wanted = run.rows, 2 * run.margin
    found = {"rows": rows, "other_model": run.basis != simulation_basis(study)}
    needed = respondents_for(wanted, rows)
    if needed is None:
        return found
    ends = (rows[0].respondents, rows[-1].respondents)
    series = [
        charts.Series("Average state", [(row.respondents, row.mean_width) for row in rows]),
        charts.Series("Least precise state", [(r.respondents, r.greatest_width) for r in rows]),
        charts.Series(f"Goal (±{run.margin:g})", [(size, wanted) for size in dict.fromkeys(ends)]),
    ]
    return found | {
        "needed": needed,
        "beyond": not ends[0] <= needed <= ends[1],
        "latent": any(row.latent for row in rows),
        "refits": REFITS,
        "states": SPREAD_STATES,
        "chart": charts.line(
            "Precision by sample size",
            series,
            x_label="Respondents",
            y_label="Width of the 95% interval of a utility",
        ).marked(Dataset.SIMULATED.value),
    }


routes = [path("studies/<int:study_id>/protocol/sample-size/", sample_size, name="sample_size")]
