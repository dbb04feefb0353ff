"""What someone who takes a study's data away should know about it."""

from collections.abc import Iterator

from django.db.models import Q

from elicitation.models import Dataset, StoredValuation, Study
from elicitation.monitoring.roster import usable_limits
from elicitation.monitoring.versions import version_use
from elicitation.notices import Cure, Notice, remark, warning
from elicitation.quality import collapsed_anchors
from elicitation.quality.answers import COLUMNS_READ
from elicitation.queries.valuations import load_valuations, study_respondents

_MAX_LISTED = 5


def export_notices(study: Study, dataset: Dataset) -> list[Notice]:
    held = set(study.respondents.values_list("dataset", flat=True).distinct())
    if dataset not in held:
        others = sorted(held - {Dataset.PREVIEW})
        cures = (Cure("dataset", kind, f"For its {kind} data") for kind in others)
        return [warning("export-empty", f"The study has no {dataset} data.", *cures)]
    return [*_other_items(study, dataset), *_versions(study, dataset), *_anchors(study, dataset)]


def _other_items(study: Study, dataset: Dataset) -> Iterator[Notice]:
    started = study.respondents.filter(dataset=dataset, version__isnull=False)
    if count := started.count() - study_respondents(study, dataset).count():
        yield warning(
            "export-other-items",
            f"Respondents who answered when the instrument had other items or levels: {count:,}. "
            "The valuations leave them out, since their state codes meant something else. The "
            "tables of answers and of respondents have them.",
        )


def _versions(study: Study, dataset: Dataset) -> Iterator[Notice]:
    versions = version_use(study, study_respondents(study, dataset))
    if len(versions) > 1:
        counts = ", ".join(
            f"{v.answered + v.imported:,} under version {v.number}" for v in versions
        )
        seen = [each for v in versions for each in v.differences if each.seen]
        # Other states are what a later wave is for, and they are valued in the same way.
        changes = [each.text for each in seen if each.aspect != "design"]
        severity = warning if changes else remark
        if len(changes) > _MAX_LISTED:
            changes[_MAX_LISTED:] = [f"There are {len(changes) - _MAX_LISTED:,} more changes."]
        if any(each.aspect == "design" for each in seen):
            changes.append("The choice of states, or who gets them, differs.")
        text = (
            f"The data pools versions of the protocol: {counts}. The table of respondents has "
            f"each one's version. {' '.join(changes) or 'Their interviews were the same.'}"
        )
        yield severity("export-versions", text)
    if len(bounds := {each.protocol.bound for each in versions if each.answered}) > 1:
        yield warning(
            "export-bounds",
            "Versions of the protocol bound values worse than dead in different ways "
            f"({', '.join(sorted(bounds))}), and the column value mixes them. Use the column raw.",
        )
    if versions and versions[-1].protocol.instrument.texts() != study.protocol.instrument.texts():
        yield warning(
            "export-wording",
            f"The instrument is exported in the wording of {study.version}, which none of these "
            "respondents saw. The zip file of everything has the protocols that they did see.",
        )


def _anchors(study: Study, dataset: Dataset) -> Iterator[Notice]:
    limits, _ = usable_limits(study)
    people = study_respondents(study, dataset)
    # The database picks those who could be flagged, so that most ratings are never read.
    possible = Q(anchor_gap__lte=limits.anchor_gap) | Q(extras__has_key="anchor_gap")
    possible |= Q(state="dead") | Q(anchor_gap=None) & ~Q(raw__range=(0, 1))
    ratings = StoredValuation.objects.filter(possible, method="rating", respondent__in=people)
    suspects = people.filter(pk__in=ratings.values("respondent"))
    rows = load_valuations(suspects, about=False, imported=COLUMNS_READ)
    marked = collapsed_anchors(study.protocol.instrument, rows, limits)
    if count := len(set(rows.respondent[marked & ~rows.excluded])):
        yield warning(
            "export-collapsed-anchors",
            f"Respondents who put a rating scale's anchors under {limits.anchor_gap:g} points "
            f"apart, which magnifies their values: {count:,}. The column collapsed_anchors marks "
            "those rows, and they are not excluded.",
        )
