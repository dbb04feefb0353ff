from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from elicitation.actions.accounts import first_account_path, has_administrator, make_reset_link
from elicitation.actions.second_factor import remove_second_factor
from elicitation.management.base import ProductCommand
from elicitation.models import User
from elicitation.notices import InputError, error
from equipoise.serving.address import local_url


class Command(ProductCommand):
    help = "Print a one-time link that resets a password, or creates the first account."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", nargs="?", help="leave out for the first account")
        parser.add_argument(
            "--remove-second-factor", action="store_true", help="for someone who has lost it"
        )

    def handle(self, *, username: str | None, **options: Any) -> None:
        active = User.objects.filter(is_active=True)
        if not username and not has_administrator():
            path = first_account_path()
        elif user := active.filter(username__iexact=username or "").first():
            path = make_reset_link(account=user, user=None)
            if options["remove_second_factor"]:
                remove_second_factor(account=user, user=None)
        else:
            names = ", ".join(active.order_by("username").values_list("username", flat=True))
            raise InputError(
                error(
                    "unknown-account",
                    f"Name an active account: {names}."
                    if names
                    else "There are no accounts yet. Run this command without a user name.",
                )
            )
        self.stdout.write((settings.SITE_URL or local_url()) + path)
        if not settings.SITE_URL:
            self.stderr.write("If the site runs on another port, change the port in the link.")
