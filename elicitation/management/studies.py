"""What the commands that work on a stored study share."""

from django.core.management import CommandParser

from elicitation.models import Dataset, Study
from elicitation.notices import InputError, error
from elicitation.tables import quoted

_MAX_LISTED = 20


def add_study_argument(parser: CommandParser) -> None:
    parser.add_argument(
        "study", metavar="STUDY_ID", help="the number in its address, as in /studies/3/"
    )


def add_dataset_argument(parser: CommandParser) -> None:
    parser.add_argument(
        "--dataset",
        choices=[kind for kind in Dataset.values if kind != Dataset.PREVIEW],
        help="the kind of data; by default, the kind that the study now collects",
    )


def find_study(number: str) -> Study:
    if number.isdecimal() and (study := Study.objects.filter(pk=int(number[:20])).first()):
        return study
    newest = Study.objects.order_by("-pk")[:_MAX_LISTED]
    if not (listed := "".join(f"\n  {each.pk}  {quoted(each.name)}" for each in newest)):
        raise InputError(
            error(
                "no-studies",
                "There are no studies here. Make one in the browser, or set EQUIPOISE_DATA_DIR or "
                "DATABASE_URL as you do for serving.",
            )
        )
    raise InputError(
        error(
            "unknown-study",
            f"There is no study {quoted(number)}. Give one of these numbers:{listed}",
        )
    )


def printable(argument: str) -> str:
    """A file's name from another system may hold bytes that are no letters here."""
    return argument.encode(errors="replace").decode()
