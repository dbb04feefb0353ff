"""Each module of views lists its own routes."""

from elicitation.views import data, desk, lead, respond, studies

urlpatterns = [
    *studies.routes,
    *data.routes,
    *desk.routes,
    *lead.routes,
    *respond.routes,
]
