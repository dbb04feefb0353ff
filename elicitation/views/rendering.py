"""Respondents' pages. They use Jinja, which renders them several times faster than Django does.

No request reaches a template, so nothing of the site or of a session can show.
"""

from collections.abc import Hashable
from functools import cache, lru_cache
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import linebreaks
from jinja2 import ChainableUndefined, Environment, FileSystemLoader
from markupsafe import Markup

from elicitation.protocols.wording import Wording


@lru_cache(maxsize=4096)
def address(route: str, *arguments: object) -> str:
    """Every screen of an interview has the same few links."""
    return reverse(route, args=arguments)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(settings.ASSETS / "templates" / "screens"),
        autoescape=True,
        auto_reload=settings.DEBUG,
        undefined=ChainableUndefined,
    )
    environment.globals["static"] = cache(static)
    environment.globals["url"] = address
    environment.globals["fragment"] = _fragment
    environment.filters["linebreaks"] = _paragraphs
    environment.filters["tuple"] = tuple
    return environment


@lru_cache(maxsize=2048)
def _paragraphs(text: str) -> Markup:
    return Markup(linebreaks(text, autoescape=True))


@lru_cache(maxsize=4096)
def _fragment(name: str, words: Wording, /, **context: Hashable) -> Markup:
    """A part of a page that many respondents see alike. It knows nothing but its arguments."""
    return Markup(_environment().get_template(name).render(context, t=words.tables))


def show_page(name: str, words: Wording, status: int = 200, /, **context: Any) -> HttpResponse:
    """`name` is that of a file in templates/screens/, without its ending."""
    context |= {
        "words": words,
        "t": words.tables,
        "language": words.language,
        "direction": words.direction,
    }
    page = _environment().get_template(f"{name}.jinja").render(context)
    headers = {"Cache-Control": "no-store", "Content-Type": "text/html; charset=utf-8"}
    return HttpResponse(page.encode(), status=status, headers=headers)
