"""A fit's downloads. Each file's name says which fit it came from, and of what data."""

from collections.abc import Iterable

from django.http import Http404, HttpRequest, HttpResponseBase

from elicitation.actions.audit import audit
from elicitation.models import Member
from elicitation.tables import FORMATS, Column, write_table
from elicitation.views.access import for_researchers
from elicitation.views.files import attachment
from scoring.estimators import Table
from scoring.models import Fit
from scoring.results.choosing import COMPARISON_COLUMNS, comparison_rows
from scoring.results.groups import group_keys
from scoring.results.tables import file_columns
from scoring.valuesets.downloads import DOWNLOADS
from scoring.views.fits.lookup import file_stem, find_result, named_for_files, origin, tables_of


@for_researchers
def download(request: HttpRequest, member: Member, number: int, name: str) -> HttpResponseBase:
    """`weights`, a name in the registry of downloads, a table's key, or `group-` and a group's."""
    fit = find_result(member, number)
    value_set, named, stem = fit.value_set, named_for_files(fit), file_stem(fit)
    tables = {"weights": fit.result.weights_table(), **tables_of(fit)}
    if name == "comparison" and fit.comparison:
        rows = tuple(comparison_rows(fit.comparison))
        tables[name] = Table(title=name, columns=COMPARISON_COLUMNS, rows=rows)
    if name in tables:
        content = _csv(tables[name], None if name == "weights" else fit)
        response = attachment(content, f"{stem}_{name}.csv", FORMATS["csv"].content_type)
    elif group := {f"group-{key}": g for g, key in group_keys(fit.result).items()}.get(name):
        file = DOWNLOADS["value-set"]
        content = file.content(fit.result.groups[group])
        response = attachment(content, f"{stem}_{name}.json", file.content_type)
    elif (form := DOWNLOADS.get(name)) and form.offered(value_set):
        response = attachment(form.content(value_set), form.file_name(named), form.content_type)
    else:
        raise Http404("This fit has no such download.")
    audit(study=member.study, user=member.user, topic="export", text=f"{fit} downloaded: {name}")
    return response


def _csv(table: Table, fit: Fit | None) -> Iterable[bytes]:
    """With a last column that names `fit`. The weights table has none: scripts rely on its form."""
    columns = file_columns(table)
    if fit is None:
        return write_table(columns, table.rows)
    return write_table([*columns, Column("source")], [(*row, origin(fit)) for row in table.rows])
