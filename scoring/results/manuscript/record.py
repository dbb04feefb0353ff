"""What a manuscript is written from, and the phrases and tables that its sections share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from elicitation.instruments import Instrument
from elicitation.methods.labels import METHOD_LABELS
from elicitation.notices import Page, Severity
from elicitation.protocols import Protocol
from scoring.estimators import Table, get_model
from scoring.estimators.problem import Model
from scoring.fitting import FitResult
from scoring.fitting.choosing.result import Comparison
from scoring.results import words
from scoring.results.manuscript.document import Passage, Tabular
from scoring.results.manuscript.questions import QUESTIONS
from scoring.results.names import in_words, long_codes_in_words
from scoring.results.sample import MethodUse, Sample
from scoring.results.scales import is_latent
from scoring.results.tables import result_tables, shown
from scoring.valuesets.formulas import StateMeans


class Amended(NamedTuple):
    version: int
    day: date
    reason: str


@dataclass(frozen=True)
class Record:
    """Only `texts` and `rivals` change once a fit has ended, and neither with new respondents.

    `protocols` are the versions that interviews used. `rivals` are the study's other fits to the
    same valuations. `texts` are what the authors wrote, by the passage's key.
    """

    study: str
    result: FitResult
    sample: Sample
    mark: str = ""
    protocols: Mapping[int, Protocol] = field(default_factory=dict)
    comparison: Comparison | None = None
    rivals: Sequence[FitResult] = ()
    texts: Mapping[str, str] = field(default_factory=dict)
    amendments: Sequence[Amended] = ()

    @property
    def instrument(self) -> Instrument:
        return self.result.value_set.instrument

    @property
    def model(self) -> Model:
        return get_model(self.result.options.model).given(self.result.options)

    @property
    def is_means(self) -> bool:
        return isinstance(self.result.value_set.formula, StateMeans)

    @property
    def is_latent(self) -> bool:
        return is_latent(self.result.value_set)

    @property
    def methods(self) -> list[MethodUse]:
        """Those that give values come before choices."""
        return sorted(self.sample.methods, key=lambda use: use.method in ("importance", "choice"))

    @property
    def thing(self) -> str:
        """What has levels: a dimension's only item goes by the dimension's name."""
        return (
            "item" if len(self.instrument.items) > len(self.instrument.dimensions) else "dimension"
        )

    @property
    def imported(self) -> int:
        return self.sample.fieldwork.outcomes.get("Imported", 0)

    @cached_property
    def tables(self) -> dict[str, Table]:
        return result_tables(self.result, self.sample)

    def own_table(self, *columns: str) -> Table | None:
        """The one of the fit's own tables that has these columns."""
        return next((t for t in self.result.tables if set(columns) <= set(t.columns)), None)

    def tabular(self, table: Table, caption: str = "", *, appendix: bool = False) -> Tabular:
        page = shown(table, self.instrument, whole=True)
        return Tabular(
            caption or page.title,
            [name for name, _ in page.head],
            [[text for text, _ in row] for row in page.rows],
            [right for _, right in page.head],
            page.note,
            appendix,
        )

    def ask(self, key: str, *, needed: bool = True, lead: str = "") -> Passage:
        question = QUESTIONS[key]
        text = self.texts.get(key, "")
        return Passage(key, question.text, text, needed, lead, question.short, question.hidden)

    def has_notice(self, code: str) -> bool:
        return any(notice.code == code for notice in self.result.notices)

    def said(self, severity: Severity) -> list[str]:
        """The notices without their cures, since a paper's reader has no form to apply them in."""
        notices = (notice for notice in self.result.notices if notice.severity == severity)
        texts = (in_words(Page().word(notice), self.instrument) for notice in notices)
        return [long_codes_in_words(text, self.instrument) for text in texts]


def listed(names: Iterable[str]) -> str:
    """With semicolons, where commas would not show where each name ends."""
    *others, last = names = list(names) or [""]
    if others[1:] and any(", " in name or " and " in name for name in names):
        return f"{'; '.join(others)}; and {last}"
    return " and ".join(filter(None, [", ".join(others), last]))


def lower_first(text: str) -> str:
    """An abbreviation keeps its capitals."""
    return text if text[:2].isupper() and text[1:2].isalpha() else text[:1].lower() + text[1:]


def method_name(method: str) -> str:
    return "discrete choice" if method == "choice" else lower_first(METHOD_LABELS[method])


def span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def with_interval(estimate: float, lower: float | None, upper: float | None) -> str:
    """A figure that was fixed, and not estimated, has no interval."""
    fixed = lower is not None and upper is not None and math.isclose(lower, upper, abs_tol=1e-9)
    limits = "" if fixed else words.interval(lower, upper)
    return words.figure(estimate) + f" (95% CI {limits})" * bool(limits)


def blank_or(number: float | None) -> str:
    return "" if number is None else words.figure(number)


def trimmed(table: Tabular) -> Tabular:
    """Without the columns that are blank throughout."""
    full = [row for row in table.rows if len(row) > 1]
    kept = [at for at in range(len(table.head)) if any(row[at] for row in full)]
    return Tabular(
        table.caption,
        [table.head[at] for at in kept],
        [[row[at] for at in kept] if len(row) > 1 else row for row in table.rows],
        [table.numeric[at] for at in kept],
        table.note,
        table.appendix,
    )
