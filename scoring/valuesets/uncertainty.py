"""What a value set stores about how well its utilities are known. draws.py puts it to use."""

import base64
import zlib
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from scoring.valuesets.formulas import Floats, Levels, MeanOfPeople, Multiplicative

#: The most numbers that a stored matrix may hold.
MAX_CELLS = 25_000_000

Method = Literal["covariance", "bootstrap"]
# A covariance matrix must stay positive semi-definite, so it keeps every digit.
_TYPES: dict[Method, str] = {"covariance": "<f8", "bootstrap": "<f4"}


class Uncertainty(BaseModel):
    """The joint sampling distribution of the coefficients, which have the weights table's names.

    The matrix has one row a coefficient. It is either their covariance, or has one column a
    bootstrap refit, and holds that refit's differences from the estimates.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Method
    cluster: str = Field(default="respondent", description="The units that count as independent")
    df: float | None = Field(default=None, gt=0, description="Of Student's t, for intervals")
    misfit: float = Field(default=0.0, ge=0, description="The sd of the model's error in a state")
    names: tuple[str, ...] = Field(min_length=1)
    estimates: tuple[float, ...]
    critical_t: tuple[float, ...] = Field(
        default=(), description="For a list of means, each of which has its own respondents"
    )
    columns: int = Field(ge=1)
    packed: str = Field(repr=False, description="Little-endian, row by row, zlib, then base 64")

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if not len(self.names) == len(set(self.names)) == len(self.estimates):
            raise ValueError("give each of `names` once, and one of `estimates` for each")
        if len(self.critical_t) not in (0, len(self.names)):
            raise ValueError("give one of `critical_t` for each of `names`, or none")
        if self.method == "covariance" and (self.columns != len(self.names) or self.df is None):
            raise ValueError("a covariance needs `df`, and as many `columns` as `names`")
        if self.method == "bootstrap" and self.columns < 2:
            raise ValueError("a bootstrap needs two or more `columns`")
        if self.columns * len(self.names) > MAX_CELLS:
            raise ValueError(f"the matrix may hold up to {MAX_CELLS:,} numbers")
        return self

    @classmethod
    def pack(
        cls, method: Method, estimates: dict[str, float], matrix: Floats, df: float | None = None
    ) -> Self:
        content = zlib.compress(np.ascontiguousarray(matrix, _TYPES[method]).tobytes(), 1)
        return cls(
            method=method,
            df=df,
            names=tuple(estimates),
            estimates=tuple(estimates.values()),
            columns=matrix.shape[1],
            packed=base64.b64encode(content).decode(),
        )

    def matrix(self) -> Floats:
        """Raises ValueError if the stored text is damaged."""
        kind = np.dtype(_TYPES[self.method])
        size = len(self.names) * self.columns * kind.itemsize
        reader = zlib.decompressobj()
        try:
            content = reader.decompress(base64.b64decode(self.packed), size + 1)
        except zlib.error as fault:
            raise ValueError(str(fault)) from None
        found = np.frombuffer(content, kind).reshape(len(self.names), self.columns)
        if not (reader.eof and np.isfinite(found).all()):
            raise ValueError("the matrix is cut short, or holds something other than numbers")
        return found.astype(float)


class Range(BaseModel):
    """Torrance's range of uncertainty, for a sensitivity analysis of a multiplicative function.

    It spans three curves: the function, the function `without_power`, and a curve through the test
    states, which raises each state's share of the all-worst loss to `exponent`. Each limit lies
    `margin` beyond the outermost curve, and the upper one is at most 1.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    without_power: Multiplicative | MeanOfPeople | None = Field(
        default=None, discriminator="kind", description="None if no power was used"
    )
    exponent: float = Field(gt=0)
    margin: float = Field(ge=0, description="Two standard errors; 0 if they are not known")

    def curves(self, levels: Levels, utilities: Floats, worst: float) -> Floats:
        """The function's utilities, those without the power, and those through the test states."""
        plain = self.without_power.utilities(levels) if self.without_power else utilities
        shares = (1 - utilities) / (1 - worst)
        tested = 1 - (1 - worst) * np.sign(shares) * np.abs(shares) ** self.exponent
        return np.array([utilities, plain, tested])

    def limits(self, levels: Levels, utilities: Floats, worst: float) -> Floats:
        """The lower and the upper limits, as two rows. Full health is 1 by definition."""
        curves = self.curves(levels, utilities, worst)
        lower, upper = curves.min(axis=0) - self.margin, curves.max(axis=0) + self.margin
        return np.where((levels == 1).all(axis=1), utilities, [lower, np.minimum(upper, 1)])
