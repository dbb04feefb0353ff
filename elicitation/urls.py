"""Each module of views lists its own routes."""

from elicitation.views import studies

urlpatterns = [
    *studies.routes,
]
