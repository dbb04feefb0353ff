"""What the control under a chart needs."""

from django import template
from django.core import signing
from django.utils.text import slugify

from elicitation.charts import Chart

SALT = "equipoise.chart"
register = template.Library()


@register.filter
def file_stem(chart: Chart) -> str:
    return slugify(chart.title, allow_unicode=True)[:80] or "chart"


@register.filter
def signed(chart: Chart) -> str:
    """The server draws only pictures that it made itself."""
    return signing.dumps([file_stem(chart), chart.svg], salt=SALT, compress=True)
