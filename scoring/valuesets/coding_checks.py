"""Signs that a file's answers are not coded as the value set expects.

The first checks look at cells that could not be read. The others look at the levels of the rows
that were scored, since a file of valid codes may still be reversed or from another questionnaire.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from elicitation.instruments import Item
from elicitation.notices import Cure, Notice, Place, quoted, remark, warning
from scoring.valuesets.answers import Scorer
from scoring.valuesets.coding import (
    INVALID,
    Codes,
    ItemColumn,
    is_survey_code,
    stated_code,
    whole_number,
)
from scoring.valuesets.formulas import Floats
from scoring.valuesets.layout import ALL

#: Every scored row is kept up to this many, and ever fewer of the rows after them.
_ROWS_SAMPLED_IN_FULL = 5000
#: Suppose that one in four of the answers from level 3 up lies beyond level 3, or one in ten of
#: all problems. A sample of these sizes then has none beyond it 6% and 1.5% of the time.
_MIN_AT_CEILING, _MIN_PROBLEMS = 10, 40
#: The last level alone is rare in any sample, so its absence needs far more evidence.
_MIN_NEXT_TO_LAST = 100
_MIN_ROWS_FOR_DIRECTION = 20
#: In standard errors. Each item is tested, so chance must be ruled out firmly.
_SIGNIFICANT_Z = 3.5
_MIN_CORRELATION = 0.2
_MAX_CELLS_LISTED = 4


class LevelSample:
    """Each item's highest level in the scored rows, and an evenly thinned sample of those rows."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.items = items
        self.highest: Codes = np.zeros(len(items), np.int8)
        self._parts: list[Codes] = [np.zeros((0, len(items)), np.int8)]
        self._seen = 0

    def add(self, levels: Codes) -> None:
        self.highest = np.maximum(self.highest, levels.max(axis=0, initial=0))
        part = levels[:: 1 + self._seen // _ROWS_SAMPLED_IN_FULL]
        self._parts.append(part[part.any(axis=1)])
        self._seen += len(levels)

    @property
    def levels(self) -> Codes:
        return np.concatenate(self._parts)


def coding_notices(scorer: Scorer, sample: LevelSample, place: Place) -> list[Notice]:
    """What a whole pass has shown about the coding of the file at `place`."""
    found = [*_words_read(scorer), *_codes_out_of_range(scorer, sample)]
    if sample.items:
        # A file that counts from 0 stops short of the worst level, and has been told so already.
        if scorer.layout.form != "questionnaire" and "zero-codes" not in [n.code for n in found]:
            found += _ceiling(sample)
        found += _direction(scorer, sample)
    return [notice if notice.place.file else notice.at(place) for notice in found]


def _columns_scored(scorer: Scorer) -> list[ItemColumn]:
    return [] if scorer.layout.form == "state" else list(scorer.items.values())


def _words_read(scorer: Scorer) -> Iterator[Notice]:
    texts, survey_codes, unknown = {}, {}, Counter[str]()
    for column in _columns_scored(scorer):
        for cell, count in column.met.items():
            level, code = column.meaning(cell), whole_number(cell)
            if level > 0 and is_survey_code(cell):
                survey_codes[column.name] = f"{quoted(cell)} is level {level} of {column.name}"
            elif level > 0 and code is None:
                texts[column.name] = f"{quoted(cell)} is level {level} of {column.name}"
            elif level == INVALID and stated_code(cell) is None and any(map(str.isalpha, cell)):
                unknown[quoted(cell.strip())] += count
    if texts:
        text = f"answers were read from their texts, so that {next(iter(texts.values()))}."
        yield remark("levels-from-texts", text)
    if survey_codes:
        yield remark(
            "levels-from-survey-codes",
            "answer codes were read by their numbers, so that "
            f"{next(iter(survey_codes.values()))}. This is right if the survey numbered its "
            "answers in the instrument's order.",
        )
    if unknown:
        yield warning(
            "texts-not-understood",
            f"these answers are not the instrument's texts: {_commonest(unknown)}. Their rows have "
            "no score, so the scored rows may not stand for the whole file. Export the answers' "
            "codes, or put each level's number in place of its text.",
            Cure("missing", None, lead="If they mean that there was no answer"),
        )
    if scorer.states and scorer.layout.form != "state":
        states = scorer.states
        passed_over = {
            quoted(cell): count
            for cell, count in states.met.items()
            if not (states.meaning(cell).state or states.meaning(cell).is_blank)
            and not any(map(str.isdigit, cell))
        }
        if passed_over:
            yield remark(
                "state-column-passed-over",
                f"these are not health states, and were passed over: {_commonest(passed_over)}. "
                "For someone who has died, write dead.",
                place=states.source.place,
            )


def _commonest(counts: dict[str, int]) -> str:
    cells = [cell for cell, _ in Counter(counts).most_common(_MAX_CELLS_LISTED)]
    more = len(counts) - len(cells)
    return ", ".join(cells) + (f" and {more:,} more" if more else "")


def _invalid_codes(scorer: Scorer) -> Iterator[tuple[int, int, int, bool]]:
    """Each code that is no level: it, its column's last code, its count, and if it stood alone."""
    for column in _columns_scored(scorer):
        for cell, count in column.met.items():
            # Where the labels decide, a label that is a number is the answer's real code.
            label = column.source.labels.get(cell, "") if column.labels_decide else ""
            code = stated_code(cell if stated_code(label) is None else label)
            if code is not None and column.meaning(cell) == INVALID:
                yield code, column.numbering.last_code, count, True
    if (states := scorer.states) and scorer.layout.form == "state":
        for cell, count in states.met.items():
            if not (states.meaning(cell).state or states.meaning(cell).is_blank):
                for code, numbering in zip(states.codes(cell), states.numberings, strict=False):
                    if not numbering.first_code <= code <= numbering.last_code:
                        yield code, numbering.last_code, count, False


def _codes_out_of_range(scorer: Scorer, sample: LevelSample) -> Iterator[Notice]:
    zeros, beyond, missing = 0, Counter[int](), Counter[int]()
    for code, last, count, alone in _invalid_codes(scorer):
        if code == 0:
            zeros += count
        elif last < code <= min(last + 2, 7):  # From 8 up, it is more likely "don't know".
            beyond[code] += count
        elif alone and not 0 < code <= last:
            missing[code] += count
    if zeros and scorer.first_code == 1:
        cures = [Cure("first_code", 0, lead="If 0 is the first answer")]
        if scorer.layout.form != "state":
            cures.append(Cure("missing", ("0",), lead="If 0 means that there was no answer"))
        text = "some answers are 0. If the file counts levels from 0, every score is wrong."
        yield warning("zero-codes", text, *cures)
    if beyond:
        codes = tuple(map(str, sorted(beyond)))
        cures = [Cure("first_code", remove=True, lead="If 1 is the first answer")]
        cures = cures if scorer.first_code == 0 else []
        if scorer.layout.form != "state":
            cures.append(Cure("missing", codes, lead="If this means that there was no answer"))
        yield warning(
            "codes-beyond-levels",
            f"some answers are {' or '.join(codes)}, just beyond their item's last code. If the "
            "file is from a version of the questionnaire with more levels, the rows that were "
            "scored are wrong too, and need that version's value set.",
            *cures,
        )
    if missing:
        codes = tuple(str(code) for code, _ in missing.most_common(_MAX_CELLS_LISTED))
        cure = Cure("missing", codes, lead="If this means that there was no answer")
        listed = " or ".join(codes)
        text = f"some answers are {listed}, which is no level; those rows have no score."
        yield remark("possible-missing-codes", text, cure)
    if scorer.layout.form == "items":
        yield from _missing_codes_that_are_levels(scorer, sample, missing)


def _missing_codes_that_are_levels(
    scorer: Scorer, sample: LevelSample, suspected: Counter[int]
) -> Iterator[Notice]:
    for column, highest in zip(scorer.items.values(), sample.highest.tolist(), strict=True):
        numbering, place = column.numbering, column.source.place
        if numbering.is_usual and highest in suspected:
            yield warning(
                "missing-code-scored",
                f"{highest} was scored as a level here, but is no level in other columns. If it "
                "means that there was no answer, those scores are too low.",
                Cure("missing", (str(highest),), lead="In that case"),
                place=place,
            )
        blanked = {whole_number(cell) for cell in column.met if column.source.is_missing(cell)}
        for code in range(numbering.first_code, numbering.last_code + 1):
            if code in blanked:
                yield warning(
                    "level-read-as-missing",
                    f"{code} was read as no answer, though it is a level of {column.name}. If it "
                    "is a real answer here, blank the missing answers in the file instead.",
                    place=place,
                )


def _ceiling(sample: LevelSample) -> Iterator[Notice]:
    """Three-level answers are valid in a five-level value set, and score far too high there."""
    ceiling, worst = int(sample.highest.max()), np.array([item.worst for item in sample.items])
    levels = sample.levels
    longer = levels[:, worst >= ceiling + 2]
    many_problems = np.count_nonzero(longer > 1) >= _MIN_PROBLEMS
    text = (
        f"nobody is beyond level {ceiling}, though the value set has up to {worst.max()} levels. "
        "If the answers are from a version of the questionnaire with fewer levels, the scores "
        "are wrong, and need that version's value set."
    )
    if ceiling == 2 and many_problems:
        yield remark("few-levels-used", f"{text} A healthy sample may also look like this.")
    elif ceiling > 2 and (
        many_problems
        or np.count_nonzero(longer == ceiling) >= _MIN_AT_CEILING
        or np.count_nonzero(levels[:, worst > ceiling] == ceiling) >= _MIN_NEXT_TO_LAST
    ):
        yield warning("few-levels-used", text)


def _direction(scorer: Scorer, sample: LevelSample) -> Iterator[Notice]:
    """Problems go together, and the worst level is seldom the usual answer."""
    levels, items = sample.levels, sample.items
    if len(levels) < _MIN_ROWS_FOR_DIRECTION:
        return
    heaped = [i for i, item in enumerate(items) if _heaps_at_worst(levels[:, i], item.worst)]
    opposed = _opposed_items(levels.astype(float), heaped)
    if opposed and len(heaped) < len(items):
        suspects, sign = opposed, "worse answers to {} go with better answers to the other items"
    elif heaped:
        suspects, sign = heaped, "most people are at the worst level of {}"
    else:
        return
    names = [items[i].name for i in suspects]
    # The cure must undo or keep whatever the user has reversed already.
    wanted = [item.name for item in items if (item.name in names) != (item.name in scorer.reverse)]
    lead = "If the codes run the other way"
    cure = Cure("reverse", (ALL,) if len(wanted) == len(items) else tuple(wanted), lead=lead)
    if scorer.layout.form == "questionnaire":
        cure = Cure("reverse", None, lead="If some questions' codes run the other way")
    elif not wanted:
        cure = Cure("reverse", remove=True, lead=lead)
    listed = "every item" if len(names) == len(items) > 1 else ", ".join(names)
    text = f"{sign.format(listed)}. Level 1 must be the best, or the scores are wrong."
    yield warning("possibly-reversed", text, cure)


def _heaps_at_worst(levels: Codes, worst: int) -> bool:
    """Over half are at the worst level, and by more than chance. Two levels cannot show this."""
    excess = np.count_nonzero(levels == worst) - np.count_nonzero(levels == 1)
    most = np.count_nonzero(levels == worst) > len(levels) / 2
    return bool(worst > 2 and most and excess > 2 * math.sqrt(len(levels)))


def _opposed_items(levels: Floats, heaped: Sequence[int]) -> list[int]:
    """The items that load against the rest on the first principal component.

    Each must correlate negatively with the rest, and the rest positively with one another. Of the
    two sides, the reversed one is that which heaps at its worst level, or else the smaller.
    """
    varied = np.flatnonzero(levels.std(axis=0) > 0)
    if len(varied) < 3:
        return []
    standard = (levels[:, varied] - levels[:, varied].mean(axis=0)) / levels[:, varied].std(axis=0)
    correlations = standard.T @ standard / len(levels)
    side = np.linalg.eigh(correlations)[1][:, -1] < 0
    lean = np.isin(varied, heaped)
    if (lean[side].sum(), -side.sum()) < (lean[~side].sum(), -(~side).sum()):
        side = ~side
    rest = standard[:, ~side].sum(axis=1)
    if not side.any() or side.all() or rest.var() < (~side).sum():
        return []
    with_rest = standard[:, side].T @ rest / (len(levels) * rest.std())
    limit = max(_MIN_CORRELATION, math.tanh(_SIGNIFICANT_Z / math.sqrt(len(levels) - 3)))
    return [int(i) for i in varied[side][with_rest < -limit]]
