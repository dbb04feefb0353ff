"""`{% notices notices page %}` shows notices, worded for a `Page` or a form."""

from collections.abc import Iterable
from typing import Any

from django import forms, template

from elicitation.forms.notices import page_of
from elicitation.notices import Notice, Page

register = template.Library()


@register.inclusion_tag("notices.html")
def notices(found: Iterable[Notice] | None, page: object = None) -> dict[str, Any]:
    if isinstance(page, forms.BaseForm):
        page = page_of(page)
    front_end = page if isinstance(page, Page) else Page()
    worded: dict[str, list[tuple[str, str]]] = {"error": [], "warning": [], "remark": []}
    for notice in dict.fromkeys((n.severity, n.code, front_end.word(n)) for n in found or ()):
        worded[notice[0]].append(notice[1:])
    return {f"{severity}s": texts for severity, texts in worded.items()}
