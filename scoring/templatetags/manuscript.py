"""Filters for the page that shows a manuscript."""

from django import template

from elicitation.charts import Chart
from scoring.actions.manuscript import digest_of
from scoring.results.manuscript.document import Document, Exhibit, Figure, Label, Passage, Tabular
from scoring.results.manuscript.questions import QUESTIONS

register = template.Library()
register.filter("digest", digest_of)


@register.filter
def label(manuscript: Document, exhibit: Exhibit) -> Label:
    return manuscript.labels[exhibit]


@register.filter
def picture(manuscript: Document, figure: Figure) -> Chart:
    return manuscript.picture(figure)


@register.filter
def aligned(table: Tabular) -> list[list[tuple[str | Passage, bool]]]:
    """The head and then the rows, with each cell beside whether it stands to the right."""
    return [list(zip(row, table.numeric, strict=False)) for row in (table.head, *table.rows)]


@register.filter
def earlier(passage: Passage) -> str:
    return "|".join(QUESTIONS[passage.key].earlier)
