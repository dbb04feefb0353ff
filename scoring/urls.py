"""Each module of views lists its own routes."""

from scoring.views import builder, fits, score, valuesets

urlpatterns = [
    *builder.routes,
    *fits.routes,
    *valuesets.routes,
    *score.routes,
]
