"""The form that gives a section new states or pairs."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from elicitation.methods.base.pairs import PairSection
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from elicitation.protocols.labels import section_labels
from elicitation.protocols.tasklists import Tasks, read_task_lines, task_lines
from elicitation.tables.arguments import parse_names
from elicitation.uploads import KeptFileField
from scoring.builder.design.appraisal import can_be_appraised, judge_upload
from scoring.builder.design.recipe import usual_search
from scoring.builder.design.search import Proposal, Search
from scoring.builder.design.tasks import additive_tasks, by_page, deal, multiplicative_tasks
from scoring.builder.forms.base import (
    Fieldset,
    Paragraphs,
    ProtocolForm,
    explained,
    line,
    number,
    one_of,
    switch,
)
from scoring.builder.forms.readers import StatesReader
from scoring.designs.priors import open_priors
from scoring.designs.request import read_lengths
from scoring.designs.sections import design_of, origin_priors, state_section
from scoring.designs.space import Space
from scoring.queries.library import Entry as ValueSetEntry

_SOURCES = (
    (
        "balanced",
        "An efficient design",
        "A search picks those that tell the most about each level.",
    ),
    (
        "multiplicative",
        "What the multiplicative model needs",
        "Each level, each item and each dimension at its worst, and the all-worst state.",
    ),
    ("additive", "What the additive model needs", "One scale an item, with all its levels."),
    ("vignettes", "The vignettes", "All but those used for practice."),
    ("file", "My own design", "From a spreadsheet, made by hand or by another program."),
    ("current", "The present ones", "Keep them, and change their blocks or checks."),
)
_AS_BEFORE = "as-before"
_FOR_PAIRS = ("overlap", "years", "dominated_pair", "repeat_pair")


def replaced_states(protocol: Protocol, name: str) -> str:
    """The change, as the study's history words it."""
    return f"Replaced the states of the section “{section_labels(protocol)[name]}”"


class StatesForm(ProtocolForm):
    """Once valid, it has the new `tasks`. A long search is not run, and stands in their place."""

    tasks: Proposal | Search

    source = forms.Field()
    count = number("How many in all", least=2)
    length = number("How many for each respondent", "The rest go into other blocks.")
    file = KeptFileField(label="The design", required=False)
    priors = forms.Field()
    overlap = number(
        "Overlap",
        "At least this many items are the same in both states. Choices get easier, and tell less.",
        least=0,
    )
    years = line("Lengths of life, in years", "Three or more let the model estimate discounting.")
    dominated_pair = switch("Add a dominated pair", "One side is plainly better.")
    repeat_pair = switch("Repeat an early pair at the end", "Its sides are swapped.")
    common = Paragraphs("Tasks in every block", "One a line, such as worst.", rows=2)
    seed = number("Random seed", "Another number gives another design.", least=0, initial=0)

    def __init__(
        self,
        protocol: Protocol,
        *given: Any,
        section: kinds.StateSection,
        value_sets: Mapping[str, ValueSetEntry] | None = None,
        wave: int = 1,
        like: kinds.StateSection | None = None,
    ) -> None:
        """An unbound form starts from the settings of `like`, such as a design just proposed."""
        self.like = like or section
        self.section, self.value_sets, self.wave = section, value_sets or {}, wave
        self._in_pairs = isinstance(section, PairSection)
        # Where a task holds any number of states, it is the states that are dealt into blocks.
        self._on_pages = section.states_a_task is None
        self.change = replaced_states(protocol, section.name)
        self.is_appraised = can_be_appraised(protocol, section)
        self.button = "Show what it would give" if self.is_appraised else "Replace the states"
        super().__init__(protocol, *given)

    def prepare(self) -> None:
        instrument, section = self.protocol.instrument, self.section
        coded, anchored = bool(instrument.items), isinstance(section, kinds.AnchoredSection)
        suits = {
            "balanced": coded,
            "multiplicative": coded and anchored,
            "additive": coded and anchored and self._on_pages,
            "vignettes": bool(self._vignettes()) and not self._in_pairs,
            "current": any(section.entries()),
        }
        offered = [source for source in _SOURCES if suits.get(source[0], True)]
        nouns = "pairs" if self._in_pairs else "states"
        self.fields["source"] = explained(f"Which {nouns}", offered)
        self.fields["file"].help_text = self._file_help()
        self.fields["priors"] = one_of(
            "Priors (the losses that you expect)",
            self._priors_offered(),
            "Fit a pilot, and it is listed here. Rough priors cost precision, but bias nothing.",
            required=False,
        )
        unused = [*_FOR_PAIRS] * (not self._in_pairs) + ["years"] * (not section.has_years)
        for name in unused + [*_FOR_PAIRS[:3], "priors"] * (not coded):
            self.fields.pop(name, None)
        self.initial = {"source": offered[0][0], **(self._as_it_is() if coded else {})}

    def _file_help(self) -> str:
        if self._in_pairs:
            lengths = ", “years” and “other_years”" * self.section.has_years
            return f"Excel or CSV, one row a pair, with columns “block”, “state”, “other”{lengths}."
        return (
            "Excel or CSV with a column “state”, or one column an item. It may have the columns "
            "“block”, “upper” and “lower”."
        )

    def _priors_offered(self) -> Iterator[tuple[str, str]]:
        yield "", "None: assume equal steps"
        if (origin := self.section.origin) and origin.priors:
            yield _AS_BEFORE, f"As before: {origin.priors}"
        for key, entry in self.value_sets.items():
            yield key, entry.name

    def _as_it_is(self) -> dict[str, Any]:
        """The settings that come nearest to the section's tasks, or the usual ones."""
        section, origin = self.like, self.like.origin
        usual = usual_search(self.protocol.instrument, type(section))
        besides = ", besides those in every block" * bool(usual.common)
        found: dict[str, Any] = {"count": usual.count, "overlap": usual.overlap}
        self.fields["count"].help_text = f"About {usual.count:,} suits this instrument{besides}."
        if section.by_block and not self._on_pages:
            found |= {
                "count": max(len(set(section.entries()) - set(section.tasks)), 2),
                "length": section.draw
                or len(section.tasks) + max(map(len, section.by_block.values())),
                "common": task_lines(section.model_copy(update={"by_block": {}})),
            }
        elif section.draw and not self._on_pages:
            found |= {"count": max(len(section.tasks), 2), "length": section.draw}
        else:
            common = "\n".join(entry.states[0] for entry in usual.common)
            found |= {"length": usual.length, "common": common} if self.is_appraised else {}
        if origin:
            found |= {"overlap": origin.overlap, "seed": origin.seed}
            keys = {entry.name: key for key, entry in self.value_sets.items()}
            found["priors"] = keys.get(origin.priors, _AS_BEFORE if origin.priors else "")
        if isinstance(section, PairSection):
            lengths = design_of(self.protocol.instrument, section).lengths()
            found |= {
                "years": ", ".join([f"{years:.15g}" for years in lengths] or usual.years),
                "dominated_pair": bool(section.dominated_pairs),
                "repeat_pair": section.repeat_pair,
            }
        return found

    def layout(self) -> Iterator[Fieldset]:
        yield Fieldset("", ("source", "file", "count", "length", "overlap", "years", "priors"))
        yield Fieldset("Checks of attention, which are never fitted", _FOR_PAIRS[2:])
        common = " ".join(str(self["common"].value() or "").split())
        yield Fieldset("Common tasks and seed", ("common", "seed"), folded=True, hint=common)

    def clean_years(self) -> tuple[str, ...]:
        years = tuple(parse_names(self.cleaned_data["years"]))
        if self.cleaned_data.get("source") == "balanced":
            with self.blaming("years"):
                read_lengths(years or ("",))
        return years

    def revise(self, given: dict[str, Any]) -> Protocol:
        protocol, section = self.protocol, self.section
        search = Search(
            count=given["count"] or self.initial.get("count", 0),
            length=given["length"],
            common=tuple(read_task_lines(given["common"], protocol.instrument).tasks),
            priors=self._priors(given.get("priors", "")),
            wave=self.wave,
            **{name: given[name] for name in (*_FOR_PAIRS, "seed") if given.get(name)},
        )
        if given["source"] != "balanced":
            self.tasks = self._listed(given, search)
        elif search.is_long(protocol.instrument):
            self.tasks = search
            return protocol
        else:
            self.tasks, notices = search.run(protocol, section)
            self.notices += notices
        return self.tasks.put_into(protocol, section.name)

    def _priors(self, key: str) -> dict[str, Any] | None:
        if not key:
            return None
        space = Space(self.protocol.instrument)
        if key == _AS_BEFORE:
            priors = origin_priors(space, self.section.origin)
            return priors.record() if priors else None
        entry = self.value_sets[key]
        priors = open_priors(entry.value_set, space)
        self.notices += priors.notices
        return priors.record() | {"name": entry.name}

    def _listed(self, given: dict[str, Any], search: Search) -> Proposal:
        """Tasks that need no search. A list that names its blocks is taken as it is."""
        protocol, section, source = self.protocol, self.section, given["source"]
        found = self._tasks(given)
        kept = source == "current" and not {"length", "common", "seed"} & {*self.changed_data}
        if kept:
            found = Tasks([*section.tasks], {b: [*own] for b, own in section.by_block.items()})
        if not (named := kept or bool(found.by_block)):
            entries = list(dict.fromkeys(found.tasks))
            found = deal(
                protocol.instrument, entries, search.length, common=search.common, seed=search.seed
            )
        if self._on_pages and not kept and source not in ("additive", "file"):
            found = by_page(found)
        proposal = Proposal(tasks=found, named=named, wave=1 if named else self.wave)
        new = state_section(proposal.put_into(protocol, section.name), section.name)
        if new.model_copy(update={"origin": section.origin}).is_as_made:
            proposal.origin = section.origin
        elif source == "file" and can_be_appraised(protocol, new):
            proposal.origin, notices = judge_upload(
                protocol, new, search.known(protocol.instrument)
            )
            self.notices += notices
        if protocol.instrument.items:
            proposal.fields = search.checks(
                protocol, section, design_of(protocol.instrument, new).lengths()
            )
        if search.dominated_pair and getattr(section, "dominated_pairs", None):
            del proposal.fields["dominated_pairs"]  # The section keeps those that it has.
        proposal.fields |= {"draw": section.draw} if kept else {}
        return proposal

    def _tasks(self, given: dict[str, Any]) -> Tasks:
        instrument, source = self.protocol.instrument, given["source"]
        if source == "file":
            if not given["file"]:
                raise InputError("Choose the spreadsheet that lists the states.")
            return self.read(given["file"], StatesReader(instrument, self.section.has_years))
        if source == "current":
            return Tasks(list(self.section.entries()), {})
        if source == "vignettes":
            return Tasks([kinds.Entry(states=(name,)) for name in self._vignettes()], {})
        needed = additive_tasks if source == "additive" else multiplicative_tasks
        return Tasks(needed(instrument), {})

    def _vignettes(self) -> list[str]:
        """All but those that are used for practice."""
        instrument = self.protocol.instrument
        practised = {
            instrument.state(state)
            for section in self.protocol.sections
            if isinstance(section, kinds.StateSection) and section.practice
            for entry in section.entries()
            for state in entry.states
        }
        return [name for name in instrument.vignettes if name not in practised]
