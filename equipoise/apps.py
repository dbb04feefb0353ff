import os

from django.apps import AppConfig
from django.core import checks

from equipoise.postgres.outside import deployment_check


class EquipoiseConfig(AppConfig):
    name = "equipoise"

    def ready(self) -> None:
        if os.environ.get("DATABASE_URL"):
            checks.register(deployment_check, deploy=True)
