from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.actions.laptops import collect_interviews, open_study, send_study, why_closed
from elicitation.actions.merging import merge_interviews
from elicitation.fieldwork.encryption import encrypt
from elicitation.fieldwork.laptop_files import EXTENSION
from elicitation.management.base import ProductCommand, check_target
from elicitation.management.passphrases import add_encrypt_argument, new_passphrase, opened
from elicitation.management.studies import add_study_argument, find_study, printable
from elicitation.models import User
from elicitation.notices import Cure, InputError, error
from elicitation.tables.reader import read_bytes
from elicitation.tables.writer import save_file

_STEPS = {
    "send": "at the main study: write the study file for laptops",
    "open": "on a laptop: open a study file, or a newer one",
    "collect": "on a laptop: write its interviews to a file",
    "merge": "at the main study: take in a laptop's interviews",
}


class Command(ProductCommand):
    help = "Take a study out to laptops with no network, and merge their interviews back."

    def add_arguments(self, parser: CommandParser) -> None:
        choices = parser.add_subparsers(dest="step", required=True)
        for name, summary in _STEPS.items():
            step = choices.add_parser(name, help=summary, description=summary)
            if name != "open":
                add_study_argument(step)
            if name in ("send", "collect"):
                step.add_argument(
                    "--out", type=Path, required=True, metavar="FILE", help=f"end it in {EXTENSION}"
                )
                add_encrypt_argument(step)
            else:
                step.add_argument("file", metavar="FILE")
        choices.choices["open"].add_argument(
            "--user", metavar="NAME", help="the account that owns it, if the laptop has several"
        )
        choices.choices["merge"].add_argument(
            "--earlier-version",
            action="store_true",
            help="keep interviews that used an earlier version of the protocol",
        )

    def handle(self, *, step: str, **options: Any) -> None:
        if step in ("send", "collect"):
            check_target(options["out"])
            make = send_study if step == "send" else collect_interviews
            study = find_study(options["study"])
            passphrase = new_passphrase() if options["encrypt"] else ""
            parcel = make(study=study, user=None)
            content = encrypt(parcel.content, passphrase) if passphrase else parcel.content
            save_file(options["out"], [content])
            self.stdout.write(f"{parcel.summary}.")
            return
        path = options["file"]
        name = printable(Path(path).name)
        content = opened(read_bytes(path, path), name)
        if step == "open":
            study = open_study(name=name, content=content, user=_account(options["user"]))
            self.stdout.write(f"Opened as study {study.pk}, for {study.dataset} data.")
            self.tell(why_closed(study))
            return
        outcome = merge_interviews(
            study=find_study(options["study"]),
            name=name,
            content=content,
            user=None,
            earlier_version=options["earlier_version"],
        )
        self.stdout.write(str(outcome))
        self.tell(outcome.notices)


def _account(name: str | None) -> User:
    users = list(User.objects.filter(is_active=True).order_by("username"))
    if not users:
        raise InputError(
            error(
                "no-accounts",
                "There is no account here yet. Run equipoise serve, and make one first.",
            )
        )
    found = [user for user in users if not name or user.username.casefold() == name.casefold()]
    if len(found) != 1:
        raise InputError(
            error(
                "which-account",
                f"Say which account owns the study: {', '.join(map(str, users))}.",
                Cure("user", None),
            )
        )
    return found[0]
