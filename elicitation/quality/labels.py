"""What pages call the flags. Their codes are for files, commands and addresses."""

from elicitation.quality.flags import FLAGS

_WORDS = {
    "above-best": "Above the best level",
    "below-worst": "Below the worst state",
    "worst-not-lowest": "Worst state not lowest",
    "all-same": "All values the same",
    "non-trader": "Never traded",
    "no-anchor": "Anchor not valued",
    "no-worse-than-dead-practice": "No practice in worse than dead",
    "choice-pattern": "Pattern in the choices",
    "longer-life": "Always the longer life",
    "chose-dominated": "Chose the dominated option",
    "changed-choice": "Changed a repeated choice",
    "collapsed-anchors": "Anchors too close",
}
FLAG_LABELS = {flag: _WORDS.get(flag, flag.replace("-", " ").capitalize()) for flag in FLAGS}
