"""Each module of views lists its own routes."""

from elicitation.views import desk, lead, respond, studies

urlpatterns = [
    *studies.routes,
    *desk.routes,
    *lead.routes,
    *respond.routes,
]
