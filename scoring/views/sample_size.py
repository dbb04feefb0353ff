"""The page "How many respondents do I need?"."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_http_methods

from elicitation import charts
from elicitation.models import Member
from elicitation.notices import InputError
from elicitation.views.access import for_researchers, render_study
from scoring.actions.sample_size import cancel_sample_size, request_sample_size
from scoring.forms.sample_size import SampleSizeForm
from scoring.models import SampleSizeRun
from scoring.simulation.precision import REFITS, SPREAD_STATES, respondents_for


@for_researchers
@require_http_methods(["GET", "HEAD", "POST"])
def sample_size(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    if "cancel" in request.POST:
        cancel_sample_size(study=study)
        return redirect("sample_size", study.pk)
    run = SampleSizeRun.objects.filter(study=study).first()
    if "progress" in request.GET:
        return JsonResponse(_progress(run))
    form = SampleSizeForm(request.POST or None, study=study, initial=_settings(run) if run else {})
    if form.is_valid():
        try:
            request_sample_size(study=study, **form.cleaned_data)
            return redirect("sample_size", study.pk)
        except InputError as error:
            form.add_error("fit", f"This cannot be used: {error}.")
    waiting = _progress(run) if run and run.is_pending and not form.is_bound else None
    context = {"form": form, "run": run, "waiting": waiting, **(_findings(run) if run else {})}
    return render_study(request, member, "simulation/sample_size.html", **context)


def _progress(run: SampleSizeRun | None) -> dict[str, Any]:
    if run is None or not run.is_pending:
        return {"pending": False}
    if not run.steps:
        return {"pending": True, "news": "Waiting for its turn. Fits go first.", "share": 0}
    news = f"{run.stage}: {run.steps_done:,} of {run.steps:,}"
    return {"pending": True, "news": news, "share": run.steps_done / run.steps}


def _settings(run: SampleSizeRun) -> dict[str, Any]:
    sizes = ", ".join(map(str, run.sizes))
    return {"margin": run.margin, "noise": run.noise, "fit": run.fit_id, "sizes": sizes}


def _findings(run: SampleSizeRun) -> dict[str, Any]:
    rows, wanted = run.rows, 2 * run.margin
    needed = respondents_for(wanted, rows)
    if needed is None:
        return {"rows": rows}
    ends = (rows[0].respondents, rows[-1].respondents)
    series = [
        charts.Series("Average state", [(row.respondents, row.mean_width) for row in rows]),
        charts.Series("Least precise state", [(r.respondents, r.greatest_width) for r in rows]),
        charts.Series(
            f"Wanted (±{run.margin:g})", [(size, wanted) for size in dict.fromkeys(ends)]
        ),
    ]
    return {
        "rows": rows,
        "needed": needed,
        "beyond": not ends[0] <= needed <= ends[1],
        "refits": REFITS,
        "states": SPREAD_STATES,
        "chart": charts.line(
            "Precision by sample size",
            series,
            x_label="Respondents",
            y_label="Width of the 95% interval of a utility",
        ),
    }


routes = [path("studies/<int:study_id>/protocol/sample-size/", sample_size, name="sample_size")]
