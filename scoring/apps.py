from typing import TYPE_CHECKING, Any

from django.apps import AppConfig

from elicitation.signals import (
    account_created,
    anonymising,
    checking_launch,
    codes_erased,
    withdrawing,
)

if TYPE_CHECKING:
    from elicitation.models import Respondent, Study, User
    from elicitation.notices import Notice
    from elicitation.protocols import Protocol


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        account_created.connect(_give_administrators_the_demo)
        checking_launch.connect(_check_launch)
        withdrawing.connect(_erase_fitted_rows)
        anonymising.connect(_anonymise_fitted_rows)
        anonymising.connect(_forget_columns)
        codes_erased.connect(_forget_in_fits)
        codes_erased.connect(_forget_in_passages)
        codes_erased.connect(_forget_forecasts)


def _check_launch(protocol: "Protocol", live: "Protocol | None", **_: Any) -> list["Notice"]:
    from scoring.builder.design.readiness import problems  # It loads every model, which is slow.

    return problems(protocol, live)


def _erase_fitted_rows(study: "Study", respondents: list["Respondent"], **_: Any) -> None:
    from scoring.actions.fitted_rows import erase_fitted_rows  # Models cannot load before this.

    erase_fitted_rows(study=study, respondents=respondents)


def _anonymise_fitted_rows(study: "Study", removed: set[str], **_: Any) -> None:
    from scoring.actions.fitted_rows import anonymise_fitted_rows  # Models cannot load before this.

    anonymise_fitted_rows(study=study, removed=removed)


def _forget_in_fits(study_id: int, codes: list[str], **_: Any) -> None:
    from scoring.actions.forgetting import forget_in_fits  # Models cannot load before this module.

    forget_in_fits(study_id=study_id, codes=codes)


def _forget_in_passages(study_id: int, codes: list[str], **_: Any) -> None:
    from scoring.actions.manuscript import forget_in_passages  # Models cannot load before this.

    forget_in_passages(study_id=study_id, codes=codes)


def _forget_columns(study: "Study", removed: set[str], **_: Any) -> None:
    from scoring.actions.forgetting import forget_columns  # Models cannot load before this module.

    forget_columns(study=study, removed=removed)


def _forget_forecasts(study_id: int, **_: Any) -> None:
    from scoring.actions.steering import forget_forecasts  # Models cannot load before this module.

    forget_forecasts(study_id=study_id)


def _give_administrators_the_demo(user: "User", **_: Any) -> None:
    from scoring.actions.demo import share_demo  # models cannot load before this module has

    if user.is_superuser:
        share_demo(user=user)
