"""Report tables, which pages and the command show without knowing which model made them."""

import math
from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict


def _storable(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


# A figure that cannot be computed is blank: NaN and infinity are stored as None.
Figure = Annotated[float | None, BeforeValidator(_storable)]
Cell = Annotated[str | int | float | None, BeforeValidator(_storable)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""
