"""Handing out a study's data."""

from collections.abc import Callable

from elicitation.actions.audit import audit
from elicitation.exports import EVERYTHING, Export, Progress, export_file
from elicitation.models import Dataset, Study, User
from elicitation.tables import FORMATS


def export_data(
    *,
    study: Study,
    dataset: Dataset,
    table: str,
    format: str,
    user: User | None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Export:
    """Opens no transaction, because the export needs one of its own for its snapshot."""
    export = export_file(study, dataset, table, format, on_progress)
    what = "all tables" if table == EVERYTHING else table
    text = f"Exported {what} of the {dataset} data as {FORMATS[format].label}"
    audit(study=study, user=user, topic="export", text=text)
    return export
