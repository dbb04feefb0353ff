"""Filters for the pages that show fits."""

from django import template

from scoring.results import words

register = template.Library()
register.filter("for_page", words.for_page)
register.filter("model_label", words.model_label)
register.filter("option_texts", words.option_texts)
