"""Each module of views lists its own routes."""

from scoring.builder import views as builder
from scoring.views import (
    draws,
    fits,
    improve,
    replication,
    sample_size,
    score,
    simulated_copies,
    valuesets,
)

urlpatterns = [
    *builder.routes,
    *fits.routes,
    *replication.routes,
    *valuesets.routes,
    *draws.routes,
    *score.routes,
    *sample_size.routes,
    *improve.routes,
    *simulated_copies.routes,
]
