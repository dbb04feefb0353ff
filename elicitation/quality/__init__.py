"""Flags on respondents whose answers deserve a second look. A flag removes nothing."""

from elicitation.quality.anchors import COLLAPSED_ANCHORS, collapsed_anchors
from elicitation.quality.flags import (
    CONDUCT_FLAGS,
    FLAGS,
    Evidence,
    contradictions,
    flag_evidence,
    flag_respondents,
    uncheckable,
)
from elicitation.quality.labels import FLAG_LABELS
from elicitation.quality.limits import Limits, add_limit_arguments, limits_from_options

__all__ = [
    "COLLAPSED_ANCHORS",
    "CONDUCT_FLAGS",
    "FLAGS",
    "FLAG_LABELS",
    "Evidence",
    "Limits",
    "add_limit_arguments",
    "collapsed_anchors",
    "contradictions",
    "flag_evidence",
    "flag_respondents",
    "limits_from_options",
    "uncheckable",
]
