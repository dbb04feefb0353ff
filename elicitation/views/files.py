"""What the pages that send or receive files share."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.http import StreamingHttpResponse

from elicitation.tables import Table, content_disposition

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 60


def attachment(content: Iterable[bytes], file_name: str, kind: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition(file_name)}
    return StreamingHttpResponse(content, content_type=kind, headers=headers)


def preview(table: Table) -> dict[str, Any]:
    """The context of data/preview.html."""
    rows = [cells[:_PREVIEW_COLUMNS] for _, cells in islice(table.rows(), _PREVIEW_ROWS)]
    return {"header": table.header[:_PREVIEW_COLUMNS], "rows": rows}
