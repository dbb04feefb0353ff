"""Every form in which a value set can be taken away."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from elicitation.tables import FORMATS, write_table
from scoring.valuesets.downloads import lookup
from scoring.valuesets.downloads.functions import Python, R
from scoring.valuesets.downloads.language import Language
from scoring.valuesets.downloads.syntax import Spss, Stata
from scoring.valuesets.downloads.workbook import fits_excel, workbook
from scoring.valuesets.draw_tables import Matrix, covariance_table, draws_table
from scoring.valuesets.draws import usable_sampler
from scoring.valuesets.files import dump_value_set
from scoring.valuesets.formulas import MeanOfPeople
from scoring.valuesets.valueset import ValueSet

__all__ = ["DOWNLOADS", "Download", "downloads_for", "file_stem"]


def file_stem(value_set: ValueSet) -> str:
    """How every download's name begins."""
    mark = "SIMULATED " * value_set.simulated + "LATENT " * (value_set.scale == "latent")
    return "_".join(f"{mark}{value_set.name}".split())[:80]


@dataclass(frozen=True)
class Download:
    """`name` suits an address; `label` and `description` are for people."""

    name: str
    label: str
    description: str
    ending: str
    content_type: str
    content: Callable[[ValueSet], Iterable[bytes]]
    offered: Callable[[ValueSet], bool] = lambda value_set: True

    def file_name(self, value_set: ValueSet) -> str:
        stem = file_stem(value_set)
        # Python can import only a file whose name is an identifier.
        return (stem.replace("-", "_") if self.name == "python" else stem) + self.ending


def _code(name: str, label: str, about: str, ending: str, language: type[Language]) -> Download:
    return Download(
        name,
        label,
        about,
        f"_score{ending}",
        "text/plain; charset=utf-8",
        lambda value_set: [language(value_set).script().encode()],
    )


def _coefficients(
    name: str, label: str, about: str, table: Callable[[ValueSet], Matrix]
) -> Download:
    def content(value_set: ValueSet) -> Iterable[bytes]:
        found = table(value_set)
        return write_table(found.columns(), found.rows())

    def offered(value_set: ValueSet) -> bool:
        """A mean of people's functions cannot be worked out from one set of coefficients."""
        return not isinstance(value_set.formula, MeanOfPeople) and bool(usable_sampler(value_set))

    return Download(
        name, label, about, f"_{name}.csv", FORMATS["csv"].content_type, content, offered
    )


_ALL = (
    Download(
        "value-set",
        "Value-set file",
        "Everything needed to score, and where it came from. Equipoise reads it back.",
        ".json",
        "application/json",
        lambda value_set: [dump_value_set(value_set).encode()],
    ),
    Download(
        "look-up",
        "Look-up table",
        "CSV with every state's utility and, from a fit, its standard error and interval. With "
        "over a million states, it lists each dimension's.",
        "_look_up.csv",
        FORMATS["csv"].content_type,
        lookup.look_up_table,
        lookup.has_look_up,
    ),
    Download(
        "excel",
        "Excel workbook",
        "Paste in answers, and live formulas score them.",
        "_score.xlsx",
        FORMATS["xlsx"].content_type,
        lambda value_set: [workbook(value_set)],
        fits_excel,
    ),
    _code("r", "R code", "One function that adds the scores to a data frame.", ".R", R),
    _code("stata", "Stata code", "A do-file. We have not run it in Stata.", ".do", Stata),
    _code("spss", "SPSS code", "A syntax file. We have not run it in SPSS.", ".sps", Spss),
    _code("python", "Python code", "One function, which needs no packages.", ".py", Python),
    _coefficients(
        "draws",
        "Draws of the coefficients",
        "CSV with 1,000 joint draws, for a probabilistic sensitivity analysis. They hold sampling "
        "error, but none of the model's own error.",
        draws_table,
    ),
    _coefficients(
        "covariance",
        "Covariance matrix",
        "CSV with each coefficient's estimate and its covariance with every other.",
        covariance_table,
    ),
)
DOWNLOADS = {download.name: download for download in _ALL}


def downloads_for(value_set: ValueSet) -> list[Download]:
    """Those for which this value set is not too large, and has what they need."""
    return [download for download in _ALL if download.offered(value_set)]
