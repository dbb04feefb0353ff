"""The New study page and the Protocol tab."""

from scoring.views.builder import new

routes = [*new.routes]
