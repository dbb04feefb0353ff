from typing import TYPE_CHECKING, Any

from django.apps import AppConfig

from elicitation.signals import account_created

if TYPE_CHECKING:
    from elicitation.models import User


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        account_created.connect(_give_administrators_the_demo)


def _give_administrators_the_demo(user: "User", **_: Any) -> None:
    from scoring.actions.demo import share_demo  # models cannot load before this module has

    if user.is_superuser:
        share_demo(user=user)
