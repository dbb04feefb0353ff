"""What a fit gives. `model_dump(mode="json")` stores it, and `model_validate` reads it back."""

import base64
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from elicitation.notices import Notice, dump_notices, load_notices, warning_sentences
from scoring.estimators.options import FitOptions
from scoring.estimators.tables import Figure, Table
from scoring.valuesets.formulas import Floats
from scoring.valuesets.valueset import ValueSet

WEIGHT_COLUMNS = ("parameter", "estimate", "se", "lower", "upper")


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Weight(_Frozen):
    """A row of the weights table, with its 95% interval where there is one."""

    parameter: str
    estimate: float
    se: Figure = None
    lower: Figure = None
    upper: Figure = None


class Counts(_Frozen):
    rows_given: int
    rows_fitted: int
    respondents_given: int
    respondents_fitted: int
    rows_left_out: dict[str, int] = Field(description="By reason; each row under its first")


class Exclusion(_Frozen):
    """A respondent who was left out altogether, with their flags or the other reason."""

    respondent: str
    reasons: tuple[str, ...]
    rows: int


class StateFit(_Frozen):
    state: str
    count: int
    observed: float
    predicted: float


class Diagnostics(_Frozen):
    """Evidence of fit, over state means. A figure that does not apply is None."""

    states: tuple[StateFit, ...] = ()
    mean_absolute_error: Figure = None
    beyond_005: int | None = None
    beyond_010: int | None = None
    bias: Figure = None
    bias_t: Figure = None
    bias_p: Figure = None
    censored_bias: Figure = Field(default=None, description="The bias, allowing for censoring")
    censored_bias_p: Figure = None
    adjusted_r_squared: Figure = None
    leave_one_out_error: Figure = None
    leave_one_out_states: int = Field(default=0, description="Those the model can do without")
    inconsistent: tuple[str, ...] = ()
    by_construction: bool = Field(default=False, description="The function is built from `states`")

    @property
    def tested(self) -> bool:
        return bool(self.states) and not self.by_construction


class Misfit(_Frozen):
    """The model's own error, and the share of the left-out states' means that intervals cover."""

    sd: float
    states: int
    covered: float
    covered_without: float


class StateSources(_Frozen):
    """Standard errors, whose squares add up. `clusters` is what they add to the respondents'."""

    state: str
    utility: float
    respondents: float
    clusters: Figure = None


class Sources(_Frozen):
    """Where the uncertainty of some states comes from, whichever parts the intervals include."""

    states: tuple[StateSources, ...]
    column: str = Field(default="", description="The clusters' column, if there is one")
    clusters: int = 0
    misfit: Misfit | None = None


class Bootstrap(_Frozen):
    """The refits that succeeded, kept so that any state's utility can be given an interval."""

    requested: int
    failed: int
    seed: int
    parameters: tuple[str, ...]
    packed: str = Field(repr=False, description="Base 64 of little-endian float32, row by row")

    @classmethod
    def pack(cls, draws: Floats, parameters: list[str], *, requested: int, seed: int) -> Self:
        return cls(
            requested=requested,
            failed=requested - len(draws),
            seed=seed,
            parameters=tuple(parameters),
            packed=base64.b64encode(draws.astype("<f4").tobytes()).decode(),
        )

    def draws(self) -> dict[str, Floats]:
        """Each parameter's value in every refit."""
        matrix = np.frombuffer(base64.b64decode(self.packed), "<f4").astype(float)
        return dict(zip(self.parameters, matrix.reshape(-1, len(self.parameters)).T, strict=True))


def _each_once(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    found: list[Notice] = []
    for notice in notices:
        if notice not in found:
            found.append(notice)
    return tuple(found)


def without_folder(notice: Notice) -> Notice:
    """A value set is passed on, and should not show how its author's disk is arranged."""
    return notice.at(replace(notice.place, file=Path(notice.place.file).name))


def carrying(value_set: ValueSet, notices: Iterable[Notice]) -> ValueSet:
    """The value set with these notices in its source, in place of any that it had."""
    notices = _each_once(notices)
    source = value_set.source | {"warnings": list(warning_sentences(notices))}
    if notices:
        source["notices"] = dump_notices(notices)
    return value_set.model_copy(update={"source": source})


class FitResult(_Frozen):
    format_version: Literal[1] = 1
    options: FitOptions = Field(description="With the seed that was used")
    fingerprint: str
    software_version: str
    weights: tuple[Weight, ...]
    value_set: ValueSet
    converged: bool
    notices: tuple[Notice, ...] = Field(default=(), description="Warnings and remarks")
    warnings: tuple[str, ...] = Field(default=(), description="The warnings, as sentences")
    k_sentence: str = Field(default="", description="What k says, where the model has one")
    counts: Counts
    exclusions: tuple[Exclusion, ...] = ()
    diagnostics: Diagnostics | None = None
    tables: tuple[Table, ...] = ()
    bootstrap: Bootstrap | None = None
    sources: Sources | None = None
    groups: dict[str, ValueSet] = Field(default={}, description="Each subgroup's own value set")

    @model_validator(mode="before")
    @classmethod
    def _read_stored_warnings(cls, fields: Any) -> Any:
        """A fit of the first release has only sentences, which are shown as they were stored."""
        if isinstance(fields, dict) and "notices" not in fields:
            return fields | {"notices": load_notices(None, fields.get("warnings", ()))}
        return fields

    def with_notices(self, *more: Notice) -> Self:
        """With these notices after its own, each once, in the result and in its value set."""
        notices = _each_once([*self.notices, *more])
        changes = {
            "notices": notices,
            "warnings": warning_sentences(notices),
            "value_set": carrying(self.value_set, notices),
        }
        return self.model_copy(update=changes)

    def with_rows(self, rows: Iterable[Weight]) -> Self:
        """With further rows in its weights table, such as the states that a user asked for."""
        weights = {row.parameter: row for row in (*self.weights, *rows)}
        return self.model_copy(update={"weights": tuple(weights.values())})

    @property
    def estimates(self) -> dict[str, float]:
        return {weight.parameter: weight.estimate for weight in self.weights}

    @property
    def idle_flags(self) -> list[str]:
        """The flags that were to leave respondents out, but that nobody had."""
        found = {reason for one in self.exclusions for reason in one.reasons}
        return [name for name in self.options.exclude if name not in found]

    def weights_table(self) -> Table:
        rows = tuple(tuple(getattr(row, name) for name in WEIGHT_COLUMNS) for row in self.weights)
        return Table(title="Weights", columns=WEIGHT_COLUMNS, rows=rows)
