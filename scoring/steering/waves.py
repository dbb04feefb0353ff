"""A study's waves, for its report. A wave lasts as long as the fitted tasks stay the same."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

from elicitation.protocols import Protocol
from scoring.estimators import Table
from scoring.steering.sections import distinct_tasks, fitted_sections, size_of


@dataclass(frozen=True)
class Wave:
    """`protocol` is the first of its `versions`. If steered, interim estimates chose its tasks."""

    number: int
    versions: list[int]
    protocol: Protocol
    is_steered: bool

    @property
    def tasks(self) -> str:
        sections = fitted_sections(self.protocol)
        return " and ".join(str(size_of(self.protocol, each)) for each in sections) or "no tasks"

    def respondents(self, fitted: Mapping[int, int]) -> int:
        return sum(fitted.get(version, 0) for version in self.versions)


def find_waves(protocols: Mapping[int, Protocol]) -> list[Wave]:
    """`protocols` are by the version's number."""

    def tasks(version: int) -> list[set[frozenset[object]]]:
        protocol = protocols[version]
        return [distinct_tasks(protocol, section) for section in fitted_sections(protocol)]

    waves: list[Wave] = []
    seen: set[str] = set()
    for number, (_, run) in enumerate(groupby(sorted(protocols), tasks), start=1):
        versions = list(run)
        origins = (section.origin for section in fitted_sections(protocols[versions[0]]))
        steered = {origin.digest for origin in origins if origin and origin.collected}
        waves.append(Wave(number, versions, protocols[versions[0]], bool(steered - seen)))
        seen |= steered
    return waves


def wave_sentences(protocols: Mapping[int, Protocol], fitted: Mapping[int, int]) -> list[str]:
    """For a paper's methods. `fitted` counts respondents by version. One wave needs no words."""
    if len(waves := find_waves(protocols)) < 2:
        return []
    said = [f"The tasks changed during fieldwork, which gave {len(waves)} waves."]
    for wave in waves:
        count = wave.respondents(fitted)
        said.append(
            f"Wave {wave.number} had {wave.tasks}, and gave {count:,} of the fitted respondents."
        )
    if steered := [str(wave.number) for wave in waves[1:] if wave.is_steered]:
        which = f"wave {steered[0]}"
        if len(steered) > 1:
            which = f"waves {', '.join(steered[:-1])} and {steered[-1]}"
        said.append(
            f"The new tasks of {which} were chosen to minimise the mean variance of a predicted "
            "value, with the interim estimates as priors and allowing for the answers collected."
        )
    return [*said, "The waves were pooled in one fit."]


def wave_table(protocols: Mapping[int, Protocol], fitted: Mapping[int, int]) -> Table | None:
    if len(waves := find_waves(protocols)) < 2:
        return None
    return Table(
        title="Waves of the design",
        columns=("wave", "versions of the protocol", "tasks", "from interim estimates", "fitted"),
        rows=tuple(
            (
                f"Wave {wave.number}",
                ", ".join(map(str, wave.versions)),
                wave.tasks,
                "yes" if wave.is_steered else "no",
                wave.respondents(fitted),
            )
            for wave in waves
        ),
    )
