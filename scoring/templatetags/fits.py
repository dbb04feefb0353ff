"""Filters for the pages that show fits."""

from django import template

from elicitation.charts import Chart
from scoring.results import words
from scoring.results.options import option_summary, option_texts

register = template.Library()
register.filter("marked", Chart.marked)
register.filter("minus_signs", words.with_minus_signs)
register.filter("model_label", words.model_label)
register.filter("option_summary", option_summary)
register.filter("option_texts", option_texts)
