"""Adding a file of valuations to a study, and taking it out again."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Literal, get_args

import numpy as np
from django.db import connection, transaction

from elicitation.actions.audit import audit, name_of
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.studies import lock_study
from elicitation.models import (
    Dataset,
    ImportBatch,
    Respondent,
    StoredSummary,
    StoredValuation,
    Study,
    User,
)
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Page,
    Place,
    dump_notices,
    error,
    quoted,
    remark,
)
from elicitation.queries.merging import joining_notices, with_known_headings, with_later_values
from elicitation.queries.valuations import load_valuations, study_respondents
from elicitation.valuations import Valuations
from elicitation.valuations.table import COLUMNS, factorize

Known = Literal["add", "skip"]
KNOWN: tuple[Known, ...] = get_args(Known)
DATASETS = (Dataset.REAL, Dataset.PILOT, Dataset.SIMULATED)
LONGEST_CODE = 200
_ROWS_A_CHUNK = 10_000
# These notices give a cell as an example, so they are stored in other words.
_WITHOUT_EXAMPLES = {
    "encoding-guessed": "This file was not in UTF-8, so its alphabet was guessed.",
    "further-headings": "The headings took more than one row, and none of those was read as data.",
}
_SKIP = Cure("known_respondents", "skip", "To import only the respondents who are new")


class KnownRespondentsError(InputError):
    """Some of the file's identifiers are in the study already. `cause` leaves out the cures."""

    def __init__(self, cause: Notice) -> None:
        cures = (
            Cure("prefix", None, "If they are other people"),
            Cure("known_respondents", "add", "If they are the same people, and these rows are new"),
            _SKIP,
        )
        super().__init__(replace(cause, cures=cures))
        self.cause = Page().word(cause)


@dataclass(frozen=True)
class Incoming:
    """A file's valuations, and where they are to go.

    `digest` is of the file's bytes. `known` says what becomes of the rows of respondents who are
    in the study already, after `prefix` has been put before every identifier. `notices` and
    `weight_column` come from the reading, and are stored with the import.
    """

    name: str
    digest: str
    valuations: Valuations
    dataset: Dataset
    prefix: str = ""
    known: Known | None = None
    notices: tuple[Notice, ...] = ()
    weight_column: str = ""

    def refusal(self, code: str, text: str, *cures: Cure) -> InputError:
        return InputError(error(code, text, *cures, place=Place(self.name)))


def marked_dataset(valuations: Valuations) -> Dataset | None:
    """What an export or a simulation says that it holds. The least real mark counts."""
    marks = set(valuations.extras["dataset"].tolist()) if "dataset" in valuations.extras else set()
    if (valuations.numbers("simulated") == 1).any():
        return Dataset.SIMULATED
    ours = [dataset for dataset in DATASETS if dataset in marks]
    return ours[-1] if ours and marks <= {*DATASETS, ""} else None


def rows_to_import(study: Study, incoming: Incoming) -> Valuations:
    """The rows as they would be stored, or the reason why none would. Nothing is written."""
    _check_dataset(study, incoming)
    same = study.imports.filter(dataset=incoming.dataset, fingerprint=_fingerprint(incoming))
    if earlier := same.first():
        raise incoming.refusal(
            "imported-already",
            f"these valuations were imported already, on {earlier.time:%d %B %Y} from "
            f"{quoted(earlier.name)}. To import them afresh, undo import {earlier.pk} first.",
        )
    codes, who = factorize(incoming.valuations.respondent)
    codes = [(incoming.prefix + code).replace("\0", " ") for code in codes]
    if len(longest := max(codes, key=len)) > LONGEST_CODE:
        raise incoming.refusal(
            "long-identifier",
            f"the respondent {quoted(longest)} has over {LONGEST_CODE} characters; check that "
            "this is the column of identifiers",
        )
    rows = replace(
        incoming.valuations,
        respondent=np.array(codes, dtype=object)[who],
        extras=with_known_headings(study, incoming.dataset, incoming.valuations.extras),
    )
    here = set(study.respondents.filter(dataset=incoming.dataset).values_list("code", flat=True))
    if not (clashes := [code for code in codes if code in here]):
        return rows
    known = np.array([code in here for code in codes])[who]
    cause = (
        f"the study already has {len(clashes):,} of the file's {len(codes):,} respondents, such "
        f"as {quoted(clashes[0])}."
    )
    if incoming.known == "skip":
        if known.all():
            text = f"{cause} Without them there is nothing to import."
            raise incoming.refusal("no-new-respondents", text)
        return rows.select(~known)
    theirs = study_respondents(study, incoming.dataset).filter(code__in=clashes)
    stored = set(_contents(load_valuations(theirs, about=False, imported=())))
    copies = sum(row in stored for row in _contents(rows.select(known)))
    if mostly_copies := copies > known.sum() / 2:
        cause += f" It has {copies:,} of their {known.sum():,} rows too, with the same values."
    if incoming.known is None:
        raise KnownRespondentsError(error("known-respondents", cause, place=Place(incoming.name)))
    if mostly_copies:
        raise incoming.refusal("rows-known", f"{cause} Those would count twice.", _SKIP)
    if idle := sorted(set(clashes) - set(theirs.values_list("code", flat=True))):
        raise incoming.refusal(
            "respondent-not-open",
            f"{quoted(idle[0])} has a link that is unused, or answered on other items, so cannot "
            "be given more rows.",
            Cure("prefix", None, "To keep the file's identifiers apart"),
        )
    return with_later_values(theirs, rows)


def merge_notices(study: Study, incoming: Incoming, rows: Valuations) -> tuple[Notice, ...]:
    """What becomes of the people who are in the study already. `rows` are `rows_to_import`."""
    if incoming.known == "skip":
        everyone = len(set(incoming.valuations.respondent.tolist()))
        count = everyone - len(set(rows.respondent.tolist()))
        text = f"the rows of {count:,} of its respondents were left out, as the study has them."
        return (remark("known-skipped", text, place=Place(incoming.name)),) if count else ()
    if incoming.known is None:
        return ()
    codes = factorize(rows.respondent)[0]
    return joining_notices(study_respondents(study, incoming.dataset).filter(code__in=codes), rows)


def _check_dataset(study: Study, incoming: Incoming) -> None:
    dataset = incoming.dataset
    if study.laptop_copy:
        raise InputError("Only interviews go back from a laptop. Import into the main study.")
    if study.anonymised:
        text = "this study is anonymised, so it takes no new identifiers. Use another study."
        raise incoming.refusal("import-anonymised", text)
    if (mark := marked_dataset(incoming.valuations)) not in (None, dataset):
        text = f"the file is marked as {mark} data, which never mixes with {dataset} data."
        if study.simulated:
            raise incoming.refusal("other-dataset", f"{text} Use another study.")
        raise incoming.refusal("other-dataset", text, Cure("dataset", str(mark), "To take it"))
    if study.simulated and dataset != Dataset.SIMULATED:
        raise InputError(f"This study is simulated, so holds no {dataset} data. Use another study.")
    others = study.respondents.filter(dataset__in=[Dataset.REAL, Dataset.PILOT])
    becomes_simulated = dataset == Dataset.SIMULATED and not study.simulated
    if becomes_simulated and (others.exists() or study.dispatches.exists()):
        raise incoming.refusal(
            "simulated-needs-own-study",
            "simulated data needs a study of its own, and this one has real or pilot fieldwork. "
            "Make a new study for it.",
        )


def _contents(rows: Valuations) -> Iterator[tuple[object, ...]]:
    names = ("respondent", "method", "state", "upper", "lower", "other", "value", "repeat")
    return zip(*(getattr(rows, name).tolist() for name in names), strict=True)


def _fingerprint(incoming: Incoming) -> str:
    """The same for a file that was renamed, or saved again in another format."""
    digest = hashlib.sha256()
    for column in (getattr(incoming.valuations, name) for name in COLUMNS):
        texts = column.dtype == object
        digest.update("\n".join(column).encode() if texts else column.astype("<f8").tobytes())
    return digest.hexdigest()


@transaction.atomic
def import_valuations(
    *, study: Study, incoming: Incoming, user: User | None, choices: Mapping[str, object]
) -> ImportBatch:
    """`choices` record how the file was read. Simulated data makes the whole study simulated."""
    how = ", ".join(f"{name}={given}" for name, given in choices.items() if given and given != name)
    structure = study.protocol.instrument.structure
    lock_study(study)
    if study.protocol.instrument.structure != structure:
        raise InputError("The instrument was changed while the file was read. Import it again.")
    rows, dataset = rows_to_import(study, incoming), incoming.dataset
    if dataset == Dataset.SIMULATED and not study.simulated:
        study.simulated = True
        study.save(update_fields=["simulated"])
        audit(study=study, user=user, topic="study", text="Marked as simulated, by an import")
    codes = factorize(rows.respondent)[0]
    batch = study.imports.create(
        dataset=dataset,
        name=incoming.name,
        digest=incoming.digest,
        fingerprint=_fingerprint(incoming),
        how=how,
        notices=_storable(incoming.notices),
        weight_column=incoming.weight_column.replace("\0", " "),
        rows=len(rows),
        respondents=len(codes),
        author=name_of(user),
    )
    everyone = study.respondents.filter(dataset=dataset).values_list("code", "pk")
    here = dict(everyone.all())
    new = (
        Respondent(study=study, dataset=dataset, code=code, version=study.version)
        for code in codes
        if code not in here
    )
    Respondent.objects.bulk_create(new, batch_size=2000)
    _copy(rows, dict(everyone.all()), batch)
    text = f"Import {batch.pk}: {batch}"
    audit(study=study, user=user, topic="import", text=f"{text} ({how})" if how else text)
    return batch


def _storable(notices: Iterable[Notice]) -> object:
    """A person may withdraw, so no cell is quoted. Only a fit's own option is still a cure."""
    kept = (
        replace(
            notice,
            text=_WITHOUT_EXAMPLES.get(notice.code, notice.text),
            cures=tuple(cure for cure in notice.cures if cure.option == "weights"),
        )
        for notice in notices
    )
    return json.loads(json.dumps(dump_notices(kept)).replace("\\u0000", "\\u0020"))


def _copy(rows: Valuations, respondents: dict[str, int], batch: ImportBatch) -> None:
    constants = {"batch_id": batch.pk, "section": "", "side": ""}
    constants |= {"censored": False, "worse_than_dead": False}
    names = ", ".join(("respondent_id", *COLUMNS[1:], "practice", "extras", *constants))
    extras = dict(rows.extras)
    if "dataset" in extras:  # Exports write a column of that name.
        theirs = extras.pop("dataset")
        extras |= {} if set(theirs.tolist()) <= {*DATASETS, ""} else {"source_dataset": theirs}
    keys = [name.replace("\0", " ") for name in extras]
    practice = rows.numbers("practice") == 1

    def as_json(*cells: str) -> str | None:
        filled = {k: cell.replace("\0", " ") for k, cell in zip(keys, cells, strict=True) if cell}
        return json.dumps(filled) if filled else None

    table = StoredValuation._meta.db_table
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(f"COPY {table} ({names}) FROM STDIN") as copy:
            for start in range(0, len(rows), _ROWS_A_CHUNK):
                part = slice(start, start + _ROWS_A_CHUNK)
                others = [column[part] for column in extras.values()]
                for row in zip(
                    map(respondents.__getitem__, rows.respondent[part]),
                    *(getattr(rows, name)[part].tolist() for name in COLUMNS[1:]),
                    practice[part].tolist(),
                    map(as_json, *others) if others else repeat(None),
                    *map(repeat, constants.values()),
                    strict=False,
                ):
                    copy.write_row(row)
        if len(rows) > _ROWS_A_CHUNK:  # The next page would be planned for the tables as they were.
            cursor.execute(f"ANALYZE {table}, {Respondent._meta.db_table}")


@transaction.atomic
def undo_import(*, study: Study, number: int, user: User | None) -> ImportBatch:
    """Remove its rows, and the respondents who then have nothing left. Fits stay as they are."""
    lock_study(study)
    if (batch := study.imports.filter(pk=number).first()) is None:
        listed = "; ".join(f"{each.pk} ({each.name})" for each in study.imports.order_by("pk"))
        raise InputError(
            f"This study has no import {number}; it may have been undone already."
            + (f" Its imports are: {listed}." if listed else "")
        )
    batch.valuations.all().delete()
    # They are out of date now, and still hold some of the file's values.
    StoredSummary.objects.filter(respondent__study=study).delete()
    emptied = study.respondents.filter(
        dataset=batch.dataset, version__isnull=False, interview=None, valuations=None
    )
    erase_respondents(respondents=emptied)
    study.imports.filter(pk=number).delete()
    audit(study=study, user=user, topic="import", text=f"Import {number} undone: {batch.name}")
    return batch
