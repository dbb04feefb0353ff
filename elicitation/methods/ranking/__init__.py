"""Putting states in order."""

from elicitation.methods.base import Kind
from elicitation.methods.ranking.section import Ranking
from elicitation.methods.ranking.steps import LadderLookStep, LadderStep, RankingPlayer, RankingStep
from elicitation.methods.ranking.whole import RankingQueryStep, WholeOrderStep

KIND = Kind(
    Ranking,
    RankingPlayer,
    RankingStep,
    LadderStep,
    LadderLookStep,
    WholeOrderStep,
    RankingQueryStep,
    label="Ranking",
    about="States are put in order, with ties.",
    example=[
        {"name": "pick", "kind": "ranking", "tasks": [["12", "31"]]},
        {"name": "rank", "kind": "ranking", "tasks": [["21", "worst", "dead"]], "board": True},
        {"name": "order", "kind": "ranking", "tasks": [["dead", "full"]], "shuffle": False}
        | {**Ranking.recommended},
    ],
)
