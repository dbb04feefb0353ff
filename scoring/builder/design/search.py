"""From what a researcher asks for to a section's new tasks, by the search of `scoring.designs`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from elicitation.instruments import Instrument
from elicitation.methods.base.origin import Origin
from elicitation.methods.base.pairs import PairSection
from elicitation.notices import InputError, Notice, warning
from elicitation.protocols import Protocol
from elicitation.protocols.sections import AnchoredSection, Entry, StateSection
from elicitation.protocols.tasklists import Tasks
from scoring.builder.design.tasks import by_page, places_left
from scoring.designs.information import ChoiceInformation
from scoring.designs.pairs import PairSearch
from scoring.designs.priors import EVEN, Priors, open_priors
from scoring.designs.request import Outcome, make_design
from scoring.designs.sections import design_tasks, forbidden, put_tasks
from scoring.designs.space import Progress, Space, work

_DOMINATED_PAIRS = 3
# A search with more work than this takes over a second or two, and is left to the worker.
_LONG_WORK = 1.5e8


class Proposal(BaseModel):
    """A section's new tasks, before they are used. `fields` are others that change with them."""

    tasks: Tasks
    origin: Origin | None = None
    fields: dict[str, Any] = {}
    #: The blocks' names are the researcher's.
    named: bool = False
    wave: int = 1

    def put_into(self, protocol: Protocol, name: str) -> Protocol:
        fields: dict[str, Any] = ({"draw": None} if self.tasks.by_block else {}) | self.fields
        return put_tasks(
            protocol,
            name,
            self.tasks,
            origin=self.origin,
            named=self.named,
            wave=self.wave,
            **fields,
        )


class Search(BaseModel):
    """`count` tasks besides the `common` ones, in blocks of `length` that include those."""

    count: int
    length: int | None = None
    common: tuple[Entry, ...] = ()
    overlap: int = 0
    years: tuple[str, ...] = ()
    dominated_pair: bool = False
    repeat_pair: bool = False
    seed: int = 0
    wave: int = 1
    #: As `Priors.record` gives them. With none, each step down is taken to lose the same.
    priors: dict[str, Any] | None = None

    def is_long(self, instrument: Instrument) -> bool:
        return work(self.count, len(Space(instrument).names)) > _LONG_WORK

    def known(self, instrument: Instrument) -> Priors:
        if self.priors:
            return Priors.from_record(self.priors)
        return open_priors(EVEN, Space(instrument))

    def run(
        self,
        protocol: Protocol,
        section: StateSection,
        *,
        quick: bool = False,
        progress: Progress | None = None,
    ) -> tuple[Proposal, list[Notice]]:
        """A small instrument gives all the tasks that it has, with a warning."""
        instrument = protocol.instrument
        options = {"priors": self.known(instrument), "seed": self.seed, "progress": progress}
        options |= {"quick": quick, "alone": False}
        if isinstance(section, PairSection):
            outcome, count = self._pairs(protocol, options)
        else:
            outcome, count = self._states(protocol, section, options)
        found = design_tasks(instrument, outcome.design)
        given = [tuple(map(instrument.state, entry.states)) for entry in self.common]
        shared = [entry for entry in found.tasks if entry.states not in given]
        tasks = Tasks([*self.common, *shared], found.by_block)
        # The cures name the command's options, which no page has.
        notices = [notice.without_cures() for notice in outcome.notices]
        if count < self.count:
            text = f"Only {count:,} different ones were found, not {self.count:,}."
            notices.append(warning("too-few-states", text))
        proposal = Proposal(
            tasks=by_page(tasks) if section.states_a_task is None else tasks,
            origin=outcome.origin,
            fields=self.checks(protocol, section, outcome.design.lengths()),
            wave=self.wave,
        )
        return proposal, notices

    def checks(
        self, protocol: Protocol, section: StateSection, lengths: Sequence[float]
    ) -> dict[str, Any]:
        """The section's fields for its checks of attention."""
        if not isinstance(section, PairSection):
            return {}
        dominated: list[Entry] = []
        if self.dominated_pair:
            space = Space(protocol.instrument, forbidden(protocol))
            information = ChoiceInformation(space, open_priors(EVEN, space), lengths)
            search = PairSearch(information, self.overlap, lengths)
            found = search.dominated_pairs(_DOMINATED_PAIRS, np.random.default_rng(self.seed))
            dominated = design_tasks(protocol.instrument, found).tasks
        return {"dominated_pairs": dominated, "repeat_pair": self.repeat_pair}

    def _blocks(self, count: int) -> int:
        if self.length is None or count + len(self.common) <= self.length:
            return 1
        return math.ceil(count / places_left(self.length, self.common))

    def _pairs(self, protocol: Protocol, options: dict[str, Any]) -> tuple[Outcome, int]:
        count, options = (
            self.count,
            options | {"overlap": self.overlap, "years": self.years or None},
        )
        while True:
            try:
                options |= {"pairs": count, "blocks": self._blocks(count)}
                return make_design(
                    protocol.instrument, forbid=forbidden(protocol), **options
                ), count
            except InputError as error:
                notice = error.notices[0]
                if notice.code != "too-few-pairs" or not notice.cures:
                    raise
                count = int(str(notice.cures[0].value))

    def _states(
        self, protocol: Protocol, section: StateSection, options: dict[str, Any]
    ) -> tuple[Outcome, int]:
        instrument, forbid = protocol.instrument, forbidden(protocol)
        if isinstance(section, AnchoredSection):
            ends = {instrument.state(section.upper), instrument.state(section.lower)}
            ends -= {instrument.full, instrument.worst}
            forbid += [state for state in sorted(ends) if instrument.levels(state)]
        states = (instrument.state(state) for entry in self.common for state in entry.states)
        common = list(dict.fromkeys(filter(None, map(instrument.levels, states))))
        taken = {instrument.levels(instrument.full), instrument.levels(instrument.worst), *common}
        usable = set(map(tuple, Space(instrument, forbid).sample().tolist())) - taken
        count = min(self.count, len(usable))
        if not count + len(common):
            raise InputError("This instrument has no states between full health and the worst.")
        blocks = self._blocks(count)
        options = options | {"states": count + blocks * len(common), "blocks": blocks}
        return make_design(instrument, forbid=forbid, common=common, **options), count
