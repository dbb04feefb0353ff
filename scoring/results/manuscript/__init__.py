"""A fit as a paper's manuscript: its methods and results, with places for the authors' parts."""

from collections.abc import Iterator

from scoring.results import words
from scoring.results.manuscript import (
    algorithm,
    analysis,
    checklist,
    design,
    instrument,
    models,
    respondents,
    values,
)
from scoring.results.manuscript.document import Block, Document, Heading, Paragraph, say
from scoring.results.manuscript.record import Record, listed, method_name

__all__ = ["Document", "Record", "write_manuscript"]


def write_manuscript(record: Record) -> Document:
    document = Document(
        " ".join(record.texts.get("title", "").split()) or _title(record), record.mark
    )
    document.add(_front(record))
    document.add([Heading("Methods", 1)])
    for section in (instrument.section, design.sections, analysis.sections):
        document.add(section(record))
    document.add([Heading("Results", 1)])
    for section in (respondents.section, values.sections, models.sections, algorithm.sections):
        document.add(section(record))
    document.add(_back(record))
    document.add(_appendix(record, document))
    document.add(checklist.section(record, document))
    return document


def _methods(record: Record) -> str:
    return listed(method_name(use.method) for use in record.methods)


def _title(record: Record) -> str:
    what = "a value set"
    if record.is_means:
        what = "health state utilities"
    elif record.is_latent:
        what = "preferences between health states"
    return f"{record.study}: {what} by {_methods(record)}"


def _front(record: Record) -> Iterator[Block]:
    result = record.result
    yield record.ask("title", needed=False)
    yield record.ask("authors")
    if record.mark:
        why = "They are for practice, never for decisions." * (record.mark == "simulated")
        yield Paragraph(
            [f"These results come from {record.mark} data. {why}".strip()], style="caution"
        )
    yield Heading("Abstract", 1)
    yield record.ask("objective", lead="Objective")
    yield say(
        design.tasks_sentence(record),
        analysis.model_sentence(record),
        lead="Methods",
    )
    yield say(
        f"The analysis included {words.counted(result.counts.respondents_fitted, 'respondent')}.",
        algorithm.main_finding(record),
        models.error_sentence(record),
        "The estimation did not converge." * (not result.converged),
        lead="Results",
    )
    yield record.ask("conclusions", lead="Conclusions")
    yield Heading("Introduction", 1)
    yield record.ask("introduction")


def _back(record: Record) -> Iterator[Block]:
    if warnings := record.said("warning"):
        yield Heading("Cautions")
        yield say(f"The analysis gave {words.counted(len(warnings), 'warning')}.")
        yield from (Paragraph([text], style="item") for text in warnings)
    yield Heading("Discussion", 1)
    yield record.ask("discussion")
    yield Heading("Declarations", 1)
    yield record.ask("ethics", lead="Ethics")
    yield record.ask("funding", lead="Funding and competing interests")
    yield record.ask("data", lead="Availability of data")
    yield Heading("References", 1)
    yield say(checklist.REFERENCE)


def _appendix(record: Record, document: Document) -> list[Block]:
    blocks: list[Block] = [exhibit for exhibit in document.labels if exhibit.appendix]
    if remarks := record.said("remark"):
        blocks.append(Heading("How the data were read and prepared"))
        blocks += [Paragraph([text], style="item") for text in remarks]
    return [Heading("Appendix", 1, new_page=True), *blocks] if blocks else []
