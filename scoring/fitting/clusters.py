"""Groups of respondents whose answers are not independent, such as those of one interviewer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
from elicitation.tables import column_key
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.sums import Places
from scoring.fitting.population import background
from scoring.valuesets.formulas import Floats

RESPONDENT = "respondent"
MIN_CLUSTERS = 15
#: Clusters matter once they make a standard error this many times as large.
MAX_RATIO = 1.5
_SIGNIFICANCE = 0.05
_INTERVIEWER_HEADINGS = ("interviewer", "interviewer_id", "interviewer_code", "interviewer_name")


@dataclass(frozen=True, eq=False)
class Clusters:
    """`of` numbers each respondent's cluster, and `shares` has each cluster's share of the weight.

    The first `named` clusters have a name in the column. Each of the rest is one respondent.
    """

    column: str
    of: Places
    shares: Floats
    named: int
    notices: tuple[Notice, ...]

    def degrees_of_freedom(self, ratio: float) -> float:
        """For Student's t, where clustering makes a standard error `ratio` times as large.

        G clusters of one size give G - 1. Where a few are large the error rests on those few, and
        Satterthwaite's approximation gives less (Imbens and Kolesár 2016). A cluster with the share
        h is taken to add a h + b h^2 to the variance, where a comes from its respondents and b from
        what they have in common.
        """
        h = self.shares
        common = max(ratio**2 - 1, 0) / (h @ h) if np.isfinite(ratio) else 0
        v = h + common * h**2
        # The covariance of the clusters' residuals is diag(v) - v h' - h v' + sum(v) h h'.
        u = v - v.sum() * h / 2
        trace = v.sum() - 2 * u @ h
        squares = v @ v - 4 * (v * u) @ h + 2 * (u @ h) ** 2 + 2 * (u @ u) * (h @ h)
        return float(np.clip(round(trace**2 / squares, 6), 1, len(h) - 1))


def find_clusters(rows: Valuations, respondents: list[str], column: str) -> Clusters | None:
    """The clusters of these respondents, who gave these rows. None stands for one each."""
    if column_key(column) == RESPONDENT:
        return None
    texts, places = factorize(background(rows, column, "cluster"))
    names, label = np.unique(["", *(text.strip() for text in texts)], return_inverse=True)
    label = label[1:][places]
    order = {name: place for place, name in enumerate(respondents)}
    people, person = factorize(rows.respondent)
    person = np.array([order[name] for name in people])[person]

    # Each respondent goes with the cluster that most of their rows name. Label 0 is a blank.
    pairs, sizes = np.unique((person * len(names) + label)[label > 0], return_counts=True)
    pairs = pairs[np.argsort(sizes, kind="stable")]
    own = np.zeros(len(respondents), dtype=np.intp)
    for who, which in zip(*(part.tolist() for part in np.divmod(pairs, len(names))), strict=True):
        own[who] = which
    divided = int((np.bincount(pairs // len(names)) > 1).sum())
    named, blank = len(np.unique(own[own > 0])), int((own == 0).sum())
    if 2 * divided > len(respondents):
        raise _refusal(
            "cluster-varies",
            f"a cluster is a group of whole respondents, but {quoted(column)} differs from row to "
            f"row for {divided:,} of them; choose a column such as the interviewer or the site",
        )
    if named < 2:
        raise _refusal(
            "one-cluster",
            f"errors need two or more clusters, but the fitted rows have {named} in the column "
            f"{quoted(column)}",
        )
    own[own == 0] = len(names) + np.arange(blank)
    of = np.unique(own, return_inverse=True)[1]
    shares = np.bincount(of[person], rows.weight) / rows.weight.sum()
    return Clusters(column, of, shares, named, tuple(_about_column(column, blank, divided)))


def interviewer_column(rows: Valuations) -> str | None:
    wanted = set(map(column_key, _INTERVIEWER_HEADINGS))
    return next((name for name in rows.extras if column_key(name) in wanted), None)


def interviewers(rows: Valuations, respondents: list[str]) -> Clusters | None:
    """The clusters by interviewer, if the rows name two or more."""
    column = interviewer_column(rows)
    try:
        return None if column is None else find_clusters(rows, respondents, column)
    except InputError:
        return None


def _refusal(code: str, text: str) -> InputError:
    cure = Cure("cluster", lead="To cluster by respondent", remove=True)
    return InputError(error(code, text, cure, place=Place(option="cluster")))


def _about_column(column: str, blank: int, divided: int) -> Iterator[Notice]:
    if blank:
        text = f"{blank:,} of the respondents have no {column}, and each is a cluster of their own."
        yield remark("cluster-blank", text)
    if divided:
        text = (
            f"{divided:,} of the respondents have more than one {column}, and each was put with "
            "the one that most of their rows name."
        )
        yield remark("cluster-divided", text)


@dataclass(frozen=True)
class ClusterEffect:
    """The standard error of `what`, by respondent and by these clusters."""

    clusters: Clusters
    what: str
    by_respondent: float
    by_cluster: float

    @property
    def ratio(self) -> float:
        return self.by_cluster / self.by_respondent if self.by_respondent > 0 else np.nan

    @property
    def df(self) -> float:
        return self.clusters.degrees_of_freedom(self.ratio)

    def _sentence(self) -> str:
        return (
            f"The answers differ by {self.clusters.column} more than chance explains: the standard "
            f"error of {self.what} is {self.by_respondent:.3f} by respondent and "
            f"{self.by_cluster:.3f} by {self.clusters.column}, {self.ratio:.1f} times as large."
        )

    def when_used(self) -> Iterator[Notice]:
        """What a fit says whose errors are clustered in this way."""
        column, named = self.clusters.column, self.clusters.named
        df = round(self.df, 1)
        yield from self.clusters.notices
        yield remark(
            "clustered",
            f"Errors are clustered by {column}, in {len(self.clusters.shares):,} clusters. For "
            f"their number and sizes, intervals allow {df:,g} degree{'s' * (df != 1)} of freedom.",
        )
        if self.ratio > MAX_RATIO:
            yield warning(
                "clusters-differ",
                f"{self._sentence()} The intervals allow for that, but the weights still depend on "
                f"which ones took part. Look for any {column} whose answers stand out.",
            )
        if named < MIN_CLUSTERS:
            yield warning(
                "few-clusters",
                f"There are only {named} clusters by {column}. With fewer than {MIN_CLUSTERS}, "
                "clustered errors are rough, and may be too small.",
            )

    def when_ignored(self) -> Iterator[Notice]:
        """A few clusters often pass the ratio by chance, so it must be significant as well."""
        df = self.clusters.degrees_of_freedom(1)
        if self.ratio > MAX_RATIO and chdtrc(df, df * self.ratio**2) < _SIGNIFICANCE:
            cure = Cure("cluster", self.clusters.column, "To allow for it")
            text = f"{self._sentence()} This fit's intervals leave that out, and are too narrow."
            yield warning("clusters-ignored", text, cure)
