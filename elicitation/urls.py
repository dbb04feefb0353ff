"""Each module of views lists its own routes."""

from elicitation.views import dashboard, data, desk, lead, respond, respondents, studies

urlpatterns = [
    *studies.routes,
    *data.routes,
    *desk.routes,
    *lead.routes,
    *respond.routes,
    *dashboard.routes,
    *respondents.routes,
]
