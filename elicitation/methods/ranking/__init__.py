"""Putting states in order."""

from elicitation.methods.base import Kind
from elicitation.methods.ranking.section import Ranking
from elicitation.methods.ranking.steps import RankingPlayer, RankingStep

KIND = Kind(
    Ranking,
    RankingPlayer,
    RankingStep,
    label="Ranking",
    about="States are put in order, with ties.",
    example=[{"name": "rank", "kind": "ranking", "tasks": [["21", "worst", "dead"]]}],
)
