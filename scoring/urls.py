"""Each module of views lists its own routes."""

from scoring.views import builder, score, valuesets

urlpatterns = [
    *builder.routes,
    *valuesets.routes,
    *score.routes,
]
