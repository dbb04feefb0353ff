"""Taking erased respondents' codes out of a study's fits. No number in a fit changes."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from elicitation.actions.erasure import erasing
from elicitation.fieldwork.codes import ERASED, without_codes
from elicitation.models import Respondent, Study
from scoring.models import Fit

# The sentences that name a respondent. In these, even a code such as 17 is recognised.
_NAMED = re.compile(
    r"(?<=respondent ).+?(?= has more than one )|(?<=of the respondents, such as ').+?(?=', the )"
)
_SENTENCES = ("error", "missing", "warnings", "stored_notices")


def forget_in_fits(*, study_id: int, codes: Sequence[str] = (), only: Fit | None = None) -> None:
    """A fit names those whom it left out. Any of them who is not in the study is forgotten."""
    fits = Fit.objects.filter(study_id=study_id, **({"pk": only.pk} if only else {}))
    scrub = without_codes(codes)
    present: dict[str, set[str]] = {}
    columns = ("pk", "dataset", "result_json", "sample_json", *_SENTENCES)
    for stored in fits.values(*columns).iterator(chunk_size=20):
        pk, dataset = stored.pop("pk"), stored.pop("dataset")
        if dataset not in present:
            people = Respondent.objects.filter(study_id=study_id, dataset=dataset)
            present[dataset] = set(people.values_list("code", flat=True))
        if (changed := _forgotten(dict(stored), present[dataset], scrub)) != stored:
            with erasing():
                Fit.objects.filter(pk=pk).update(**changed)


def _forgotten(
    stored: dict[str, Any], present: set[str], scrub: Callable[[str], str]
) -> dict[str, Any]:
    def known(code: str) -> str:
        return code if code in present else ERASED

    def reworded(said: Any) -> Any:
        """A sentence, a notice, or a list of either."""
        if isinstance(said, list):
            return list(map(reworded, said))
        if isinstance(said, dict):
            return said | {"text": reworded(said["text"])}
        return scrub(_NAMED.sub(lambda code: known(code[0]), said))

    changed = stored | {name: reworded(stored[name]) for name in _SENTENCES}
    if text := stored["result_json"]:
        result = json.loads(text)
        for each in result.get("exclusions", ()):
            each["respondent"] = known(each["respondent"])
        for part in _parts(result):
            said = [name for name in ("warnings", "notices") if isinstance(part.get(name), list)]
            part |= {name: reworded(part[name]) for name in said}
        if result != json.loads(text):
            changed["result_json"] = json.dumps(result, ensure_ascii=False, separators=(",", ":"))
    if text := stored["sample_json"]:
        sample = json.loads(text)
        # A researcher's reason for excluding someone is about that person, and goes with them.
        for each in (sample.get("flow") or {}).get("excluded", ()):
            each["reason"] = scrub(each["reason"]) if each["respondent"] in present else ""
            each["respondent"] = known(each["respondent"])
        if sample != json.loads(text):
            changed["sample_json"] = json.dumps(sample, ensure_ascii=False, separators=(",", ":"))
    return changed


def _parts(stored: Any) -> Iterator[dict[str, Any]]:
    """A result and each table of fields in it, since every value set repeats its notices."""
    if isinstance(stored, dict):
        yield stored
    if isinstance(stored, dict | list):
        for each in stored.values() if isinstance(stored, dict) else stored:
            yield from _parts(each)


def forget_columns(*, study: Study, removed: Collection[str]) -> None:
    """Take the columns that anonymising removed out of each fit's description of its sample."""
    for pk, text in study.fits.exclude(sample_json="").values_list("pk", "sample_json"):
        sample = json.loads(text)
        traits = [trait for trait in sample["traits"] if trait["name"] not in removed]
        if traits != sample["traits"]:
            text = json.dumps(
                sample | {"traits": traits}, ensure_ascii=False, separators=(",", ":")
            )
            with erasing():
                Fit.objects.filter(pk=pk).update(sample_json=text)


@contextmanager
def forgetting_the_absent(fit: Fit) -> Iterator[None]:
    """Store a fit inside this, since someone may have withdrawn while it was being computed."""
    with transaction.atomic():
        # A withdrawal holds this lock, so it is either over by now, or will find the fit stored.
        Study.objects.select_for_update(no_key=True).filter(pk=fit.study_id).exists()
        yield
        forget_in_fits(study_id=fit.study_id, only=fit)
