"""The tag that gives a page the address of its Help link."""

from django import template
from django.template import Context

from equipoise.manual.help_links import help_address

register = template.Library()


@register.simple_tag(takes_context=True)
def help_url(context: Context) -> str:
    match = getattr(context.get("request"), "resolver_match", None)
    return help_address(match.url_name if match else None)
