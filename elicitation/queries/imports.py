"""What a fit should say about the files that were imported into a study."""

from collections.abc import Iterator

from django.db.models import Avg, BigIntegerField, Exists, F, Max, Min, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from elicitation.models import Dataset, ImportBatch, Respondent, StoredValuation, Study
from elicitation.notices import Notice, load_notices, quoted, warning
from elicitation.queries.valuations import load_unjoined, study_respondents
from elicitation.valuations.cells import counted
from elicitation.valuations.joining import Sources, describe_join
from elicitation.valuations.weights import FAR_FROM_ONE, NO_WEIGHTS


def stored_notices(batch: ImportBatch) -> tuple[Notice, ...]:
    """What was said when the file was read. Of the cures, only a fit's own option still works."""
    return load_notices(batch.notices)


def import_notices(study: Study, dataset: Dataset) -> tuple[Notice, ...]:
    """The notices of each import whose rows are in use, then those about joining the imports."""
    batches = list(_batches(study, dataset))
    if not batches:
        return ()
    respondents = study_respondents(study, dataset)
    return (
        *(notice for batch in batches for notice in stored_notices(batch)),
        *_about_joining(respondents),
        *_about_weights(respondents, batches),
    )


def weight_columns(study: Study, dataset: Dataset) -> tuple[str, ...]:
    """The headings that gave the sampling weights, where the import recorded them."""
    return tuple(
        dict.fromkeys(b.weight_column for b in _batches(study, dataset) if b.weight_column)
    )


def _batches(study: Study, dataset: Dataset) -> QuerySet[ImportBatch]:
    rows = StoredValuation.objects.filter(
        batch=OuterRef("pk"), respondent__in=study_respondents(study, dataset)
    )
    return study.imports.filter(Exists(rows), dataset=dataset).order_by("pk")


def _about_joining(respondents: QuerySet[Respondent]) -> Iterator[Notice]:
    rows = StoredValuation.objects.filter(respondent__in=respondents).values("respondent")
    source = Coalesce("batch_id", 0, output_field=BigIntegerField())
    several = rows.annotate(first=Min(source), last=Max(source)).filter(first__lt=F("last"))
    if people := list(several.values_list("respondent", flat=True)):
        stored, who, batch = load_unjoined(Respondent.objects.filter(pk__in=people))
        yield from describe_join(Sources.of(who, batch), who, stored.extras, stored.weight)


def _about_weights(
    respondents: QuerySet[Respondent], batches: list[ImportBatch]
) -> Iterator[Notice]:
    """Weights from different sources must be on one scale, and a source without any gives 1."""
    rows = StoredValuation.objects.filter(respondent__in=respondents)
    weighted = rows.filter(batch__in=batches, weight__gt=0).exclude(weight=1)
    means = dict(weighted.values_list("batch").annotate(Avg("weight")))
    if not means:
        return
    covered = rows.filter(batch__in=means).values("respondent")
    others = rows.exclude(respondent__in=covered).values("respondent").distinct().count()
    names = {batch.pk: quoted(batch.name) for batch in batches}
    lightest, heaviest = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    if others:
        text = (
            f"No sampling weight was given for {counted(others, 'respondent')}, who each count as "
            f"1, while the weights from {names[heaviest]} average {means[heaviest]:,.1f}."
        )
        yield warning("unweighted-respondents", text, NO_WEIGHTS)
    if means[heaviest] > FAR_FROM_ONE * means[lightest]:
        text = (
            f"The sampling weights from {names[heaviest]} are on average "
            f"{means[heaviest] / means[lightest]:,.0f} times those from {names[lightest]}, so its "
            "respondents outweigh the others. Put both files' weights on one scale."
        )
        yield warning("weights-on-two-scales", text, NO_WEIGHTS)
