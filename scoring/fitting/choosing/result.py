"""What a comparison of models gives. It is stored and read back as a fit's result is."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from elicitation.notices import Notice
from scoring.estimators.options import FitOptions
from scoring.estimators.tables import Figure
from scoring.valuesets.valueset import Scale

#: Below this correlation, trade-offs and choices are taken to measure different things.
MIN_AGREEMENT = 0.5


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Candidate(_Frozen):
    """Errors are over the states' means, against the mean that the model expects to be observed."""

    options: FitOptions
    scale: Scale
    converged: bool
    parameters: int
    inconsistencies: int
    worst: Figure = Field(default=None, description="Blank on a latent scale")
    loglik: Figure = None
    aic: Figure = None
    bic: Figure = None
    likelihood_of: str = Field(default="", description="AIC and BIC compare where this is the same")
    mae: Figure = None
    rmse: Figure = None
    bias: Figure = None
    left_out_mae: Figure = None
    close: bool = Field(default=False, description="Within a standard error of the first's")
    warnings: tuple[Notice, ...] = ()


class Agreement(_Frozen):
    """Each valued state's loss by the choices alone, in log odds, and its mean value."""

    points: tuple[tuple[str, float, float], ...]
    correlation: float = Field(description="Between the two losses")

    @property
    def agrees(self) -> bool:
        return self.correlation >= MIN_AGREEMENT


class Comparison(_Frozen):
    candidates: tuple[Candidate, ...] = Field(min_length=1, description="The recommended first")
    left_out_states: int = 0
    shared: tuple[str, ...] = Field(default=(), description="The options that the user gave")
    unsupported: dict[str, str] = Field(default={}, description="What each other model lacks")
    agreement: Agreement | None = None
    about_rows: tuple[Notice, ...] = Field(default=(), description="As the first's own fit says")
    about_ranking: tuple[Notice, ...] = ()

    @property
    def recommended(self) -> Candidate:
        return self.candidates[0]

    @property
    def ranked_by(self) -> Literal["left-out error", "bic", "nothing"]:
        first, *others = self.candidates
        if first.left_out_mae is not None:
            return "left-out error"
        alike = first.likelihood_of and first.likelihood_of in (one.likelihood_of for one in others)
        return "bic" if alike else "nothing"

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Those of the comparison, and the warnings of the candidate that it recommends."""
        return (*self.about_rows, *self.about_ranking, *self.recommended.warnings)
