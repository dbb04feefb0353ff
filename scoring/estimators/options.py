"""The choices that a fit makes.

Each is declared here and nowhere else. Its command-line flag, its field in the form, its line in
the report and its place in the command that repeats a fit are all made from this declaration.
"""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from elicitation.methods.bounds import Bound
from elicitation.methods.labels import METHOD_LABELS
from elicitation.quality import FLAG_LABELS, FLAGS, Limits
from scoring.estimators.declarations import Option, declared_options

MAX_REPLICATES = MOST_REPLICATES = 20_000
# JSON carries integers exactly only up to here, and a seed must survive being stored.
LARGEST_SEED = 2**53 - 1

SecondStageForm = Literal["linear", "quadratic", "cubic", "double-log"]


class Margin(BaseModel):
    """A population's shares by the categories of one column, or by the cells of several."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    columns: tuple[str, ...] = Field(min_length=1)
    categories: tuple[tuple[str, ...], ...] = Field(min_length=1)
    shares: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        widths = {len(labels) for labels in self.categories}
        if widths != {len(self.columns)} or len(set(self.categories)) != len(self.shares):
            raise ValueError("give each category once, with one label a column and one share")
        return self

    def __str__(self) -> str:
        return " × ".join(self.columns)


class FitOptions(BaseModel):
    """Stored fits hold these fields by name, so none may be renamed or given another default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: str
    bound: Annotated[
        Bound | None,
        Option(
            "Bound on values below dead",
            "Applied to the raw values of trade-offs and gambles, before any averaging.",
            models="trade-offs",
            choices={
                "none": "no bound",
                "minus-one": "at −1: u / (1 − u), which stays above −1",
                "aqol": "at −0.25: the AQoL's curve, which stays above it",
                "linear": "linear: rescaled so that the task's lowest value is −1",
            },
            unset="leave each value as it was stored",
            advanced=True,
        ),
    ] = None
    power: Annotated[
        Annotated[float, Field(gt=0, le=20)] | Literal["estimate"] | None,
        Option(
            "Power for ratings",
            "Raises each mean rating loss to this power; Torrance used 1.6. The word estimate "
            "finds it from states that were valued both ways.",
            metavar="A|estimate",
        ),
    ] = None
    worst: Annotated[
        float | None,
        Field(ge=-1000, lt=1),
        Option(
            "Fixed all-worst utility",
            "Without it, the all-worst state's utility comes from the valuations.",
            metavar="U",
        ),
    ] = None
    aggregate: Annotated[
        Literal["group", "individual"],
        Option(
            "Aggregation (how respondents are combined)",
            "Torrance's U2 is one function from the group's means. His U1 is the mean of a "
            "function for each respondent.",
            choices={
                "group": "one function, from the group's means",
                "individual": "a function for each respondent, then their mean",
            },
        ),
    ] = "group"
    second_stage: Annotated[
        tuple[str, ...] | None,
        Option(
            "Second stage (a correction by regression)",
            "Corrects the function by a regression on states with several problems. Each "
            "dimension that you name gets a term of its own.",
            metavar="DIM,...",
            menu="dimensions",
        ),
    ] = None
    second_stage_form: Annotated[
        SecondStageForm,
        Option(
            "Form of the second stage",
            "How the observed loss depends on the first stage's. The result compares all four.",
            choices={
                "linear": "linear",
                "quadratic": "quadratic: with the square of the first stage's loss",
                "cubic": "cubic: with its square and its cube",
                "double-log": "double logarithm: a power of the first stage's loss",
            },
            needs="second_stage",
            advanced=True,
        ),
    ] = "linear"
    pseudo_states: Annotated[
        bool,
        Option(
            "Pseudo-states (severe states split in two)",
            "Gives the second stage more mild states, by sharing a severe state's loss between "
            "its halves.",
            needs="second_stage",
        ),
    ] = False
    method: Annotated[
        Literal["tto", "sg", "rating"] | None,
        Option(
            "Method (which valuations to fit)",
            "Fits only the valuations by this method.",
            choices={name: METHOD_LABELS[name] for name in ("tto", "sg", "rating")},
            unset="All that the model can use together",
            advanced=True,
        ),
    ] = None
    intercept: Annotated[
        bool,
        Option(
            "Constant (a loss for any problem)",
            "The intercept: one more loss, for every state but full health.",
        ),
    ] = False
    most: Annotated[
        str | None,
        Option(
            "MOST or N3 term (a loss for any severe problem)",
            "A state code that gives each item's first severe level, such as 33333. The loss "
            "applies once, if any item is at or beyond its digit.",
            metavar="CODE",
        ),
    ] = None
    consistent: Annotated[
        bool,
        Option(
            "Consistent model (levels kept in order)",
            "Merges a level that loses less than the one before it.",
        ),
    ] = False
    random: Annotated[
        tuple[str, ...],
        Option(
            "Random losses (those that differ between respondents)",
            "The word all, which is the default, or names from the weights table with commas "
            "between them, such as level:pain:3.",
            metavar="all|level:ITEM:N,...",
        ),
    ] = ()
    halton: Annotated[
        int,
        Field(ge=10, le=20_000),
        Option(
            "Halton draws (for each respondent)",
            "More draws simulate the likelihood more accurately, and take longer.",
            metavar="N",
            advanced=True,
        ),
    ] = 500
    anchor: Annotated[
        Literal["mapping", "worst"] | None,
        Option(
            "Anchoring (from log odds to QALYs)",
            "Rescales a fit to choices by the trade-off values in the same data, which may come "
            "from other respondents.",
            choices={
                "mapping": "mapping: by the mean values of all the valued states",
                "worst": "all-worst state: by its mean value",
            },
            unset="None: stay on the latent scale",
        ),
    ] = None
    discount: Annotated[
        Annotated[float, Field(ge=0, le=2)] | Literal["estimate"] | None,
        Option(
            "Rate of discount (how much less a later year counts)",
            "A yearly rate such as 0.05, or 0 to value every year alike. Without it, or with the "
            "word estimate, the rate is estimated from lives of three or more lengths.",
            metavar="R|estimate",
        ),
    ] = None
    censor: Annotated[
        float | None,
        Option(
            "Censoring point (the lowest value that the task allows)",
            "A value at this point may really be lower. Without it, the point is -1.",
            metavar="U",
        ),
    ] = None
    censor_top: Annotated[
        bool,
        Option(
            "Censoring at the top (a value of 1 may really be higher)",
            "Reads a value of 1 as 1 or more, as the censoring point is read as that or less.",
            advanced=True,
        ),
    ] = False
    interval: Annotated[
        Annotated[float, Field(ge=0.0001, le=2)] | Literal["bracket"] | None,
        Option(
            "Interval regression (each value stands for a range)",
            "The width of the range around each value, such as 0.05. The word bracket takes the "
            "last two offers of each search instead.",
            metavar="WIDTH|bracket",
            advanced=True,
        ),
    ] = None
    shared_levels: Annotated[
        bool,
        Option(
            "Shared levels (one pattern of levels for all items)",
            "Each level loses the same share of every item's worst loss. For the EQ-5D-5L this is "
            "the 8-parameter, or cross-attribute, model.",
        ),
    ] = False
    variance: Annotated[
        Literal["linear", "log-linear"] | None,
        Option(
            "Heteroscedasticity (a spread that varies by state)",
            "People usually disagree more about severe states than about mild ones.",
            choices={
                "linear": "linear: the standard deviation grows with the state's loss",
                "log-linear": "log-linear: its logarithm has a term for each level",
            },
            unset="the same spread for every state",
        ),
    ] = None
    random_intercept: Annotated[
        bool,
        Option(
            "Random intercept (some respondents value everything higher)",
            "Gives each respondent's values a normal intercept. Choices have none.",
        ),
    ] = False
    quadrature: Annotated[
        int | None,
        Field(ge=2, le=200),
        Option(
            "Quadrature points (to reproduce another program)",
            "Integrates the random intercept by plain Gauss-Hermite quadrature with this many "
            "points, as xreg does with 8. Without it, the integration is accurate.",
            metavar="N",
            needs="random_intercept",
            advanced=True,
        ),
    ] = None
    exclude: Annotated[
        tuple[str, ...],
        Option(
            "Exclusions (leave out flagged respondents)",
            "Leaves out the respondents who have any of these quality flags. No data is deleted.",
            models="all",
            part="sample",
            metavar="FLAG,...",
            choices={name: f"{FLAG_LABELS[name]}: {text}" for name, text in FLAGS.items()},
        ),
    ] = ()
    limits: Annotated[
        Limits,
        Option(
            "Limits of the flags",
            "Where the line is drawn for each flag that leaves respondents out.",
            models="all",
            part="sample",
        ),
    ] = Limits()
    weights: Annotated[
        Literal["all", "no-choices", "none"],
        Option(
            "Sampling weights (how much each respondent counts)",
            "Whether the valuations' column of weights is used, if they have one. Weighting to "
            "population shares is separate.",
            models="all",
            part="sample",
            choices={
                "all": "use them",
                "no-choices": "use them for values, but not for choices",
                "none": "ignore them",
            },
        ),
    ] = "all"
    first_answers: Annotated[
        bool,
        Option(
            "First answers (before any query or read-back)",
            "Fits what respondents first said, to show how much their changes matter.",
            models="all",
            part="sample",
        ),
    ] = False
    population: Annotated[
        tuple[Margin, ...],
        Option(
            "Population shares (raking or weighting by cell)",
            "A table with the columns variable, category and share, such as: sex, Female, 0.51. "
            "Respondents are weighted to match it. To weight by cell, give a column for each "
            "variable, and share.",
            models="all",
            part="sample",
            metavar="FILE",
        ),
    ] = ()
    by: Annotated[
        str | None,
        Option(
            "Subgroups",
            "Also fits each group in this column alone, and compares them.",
            models="all",
            part="sample",
            metavar="COLUMN",
            menu="groups",
            unset="None",
        ),
    ] = None
    compare: Annotated[
        bool,
        Option("Compare the six 15D models", "Adds Sintonen's comparison to the result."),
    ] = False
    cluster: Annotated[
        str | None,
        Option(
            "Clusters (respondents who are not independent)",
            "Standard errors and the bootstrap then take each group in this column as one unit. "
            "Use it for interviewers, who sway the answers that they collect.",
            models="all",
            part="intervals",
            metavar="COLUMN",
            menu="clusters",
            unset="Each respondent",
        ),
    ] = None
    misfit: Annotated[
        bool,
        Option(
            "Misfit (the model's own error)",
            "Widens each state's interval, and its draws, by how far the model misses the states "
            "that are left out in turn.",
            models="predictors",
            part="intervals",
        ),
    ] = False
    bootstrap: Annotated[
        int,
        Field(ge=0, le=MAX_REPLICATES),
        Option(
            "Bootstrap refits",
            "How many resamples of the respondents give the 95% intervals. 0 turns it off.",
            models="all",
            part="intervals",
            metavar="N",
        ),
    ] = 0
    seed: Annotated[
        int | None,
        Field(ge=0, le=LARGEST_SEED),
        Option(
            "Seed",
            "Give an earlier fit's seed to repeat its resamples.",
            models="all",
            part="intervals",
            metavar="S",
            needs="bootstrap",
        ),
    ] = None

    def chosen(self) -> list[str]:
        """The fields that differ from their defaults."""
        return list(self.model_dump(exclude_defaults=True, exclude={"model"}))


OPTIONS = declared_options(FitOptions)
