"""The page on which a user names states, sees their errors, and downloads their joint draws."""

from collections.abc import Sequence
from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from elicitation import charts
from elicitation.actions.audit import audit
from elicitation.forms.notices import page_of
from elicitation.models import User
from elicitation.notices import InputError
from elicitation.tables import FORMATS, write_table
from elicitation.views.files import attachment
from scoring.forms.draws import DrawsForm
from scoring.queries.library import Entry, entry_or_404
from scoring.valuesets import ValueSet
from scoring.valuesets.downloads import file_stem
from scoring.valuesets.draw_tables import covariance_table, draws_table
from scoring.valuesets.draws import Sampler
from scoring.valuesets.provenance import score_name, value_set_notices

_STATES_DRAWN, _STATES_LISTED = 40, 200


@login_required
def draws(request: HttpRequest, key: str) -> HttpResponseBase:
    user = cast(User, request.user)
    entry = entry_or_404(user, key)
    value_set = entry.value_set
    warnings = [each for each in value_set_notices(value_set) if each.severity == "warning"]
    context: dict[str, Any] = {"entry": entry, "notices": warnings}
    try:
        sampler = Sampler(value_set)
        form = DrawsForm(value_set, request.GET)
        context |= {"form": form, "page": page_of(form)}
        if form.is_valid():
            states, n, seed = (form.cleaned_data[name] for name in ("states", "n", "seed"))
            if (wanted := request.GET.get("download")) in ("draws", "covariance"):
                return _download(entry, user, wanted, states, n, seed)
            first = states[:_STATES_LISTED]
            context |= _errors(value_set, sampler, first) | {"count": len(states)}
            context["remarks"] = list(sampler.notices(n=n, of_states=True))
    except InputError as problem:
        context["refusal"] = problem.notices
    return render(request, "value_sets/draws.html", context)


def _errors(value_set: ValueSet, sampler: Sampler, states: Sequence[str]) -> dict[str, Any]:
    sampler.check_known(states)
    figures = (value_set.utilities(states).tolist(), *sampler.errors(states).tolist())
    rows = list(zip(states, *figures, strict=True))
    score = score_name(value_set).capitalize()
    bars = [charts.Bar(state, utility, lower, upper) for state, utility, _, lower, upper in rows]
    title = f"{score} of each state, with its 95% interval"
    drawn = len(rows) <= _STATES_DRAWN
    chart = charts.bars(title, bars, label="State", value_label=score) if drawn else None
    return {"rows": rows, "chart": chart, "score_name": score}


def _download(
    entry: Entry, user: User, wanted: str, states: Sequence[str], n: int, seed: int
) -> HttpResponseBase:
    value_set = entry.value_set
    if wanted == "draws":
        table, ending = draws_table(value_set, states, n, seed), f"state_draws_seed_{seed}"
    else:
        table, ending = covariance_table(value_set, states), "state_covariance"
    if fit := entry.fit:
        ending = f"fit_{fit.number}_{ending}"
        audit(
            study=fit.study, user=user, topic="export", text=f"{fit} downloaded: states' {wanted}"
        )
    content = write_table(table.columns(), table.rows())
    return attachment(content, f"{file_stem(value_set)}_{ending}.csv", FORMATS["csv"].content_type)


routes = [path("value-sets/<slug:key>/draws/", draws, name="value_set_draws")]
