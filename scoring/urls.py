"""Each module of views lists its own routes."""

from scoring.views import builder

urlpatterns = [
    *builder.routes,
]
