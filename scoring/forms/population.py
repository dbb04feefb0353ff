"""How the reading step shows a file of population shares."""

from collections.abc import Iterable

from elicitation.tables import Table, column_key
from elicitation.uploads import Arrangement, Choices, Reader, Role, Understood
from scoring.estimators.options import Margin
from scoring.fitting.population_file import (
    COUNT_HEADINGS,
    POPULATION_HEADINGS,
    SHARE_HEADINGS,
    population_from_table,
)

_ROLES = (
    Role("variable", "Variable, such as sex (none, to weight by cell)"),
    Role("category", "Category, such as Female (none, to weight by cell)"),
    Role("share", "Share or percentage"),
    Role("count", "Number of people, in place of a share"),
)
_HEADINGS = {"share": SHARE_HEADINGS, "count": COUNT_HEADINGS}


class PopulationReader(Reader[tuple[Margin, ...]]):
    action = "Fit with these shares"

    def headings(self) -> Iterable[str]:
        return POPULATION_HEADINGS

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        by_key = {column_key(heading): heading for heading in reversed(table.header)}
        columns = {
            role.name: by_key[key]
            for role in _ROLES
            for key in reversed(_HEADINGS.get(role.name, (role.name,)))
            if key in by_key
        }
        if "share" in columns:
            columns.pop("count", None)
        return Arrangement(_ROLES, columns)

    def read(self, choices: Choices) -> Understood[tuple[Margin, ...]]:
        # A column with one of our headings that was given no role must not take one by its name.
        unused = [
            heading
            for heading in choices.table().header
            if column_key(heading) in POPULATION_HEADINGS
            and heading not in choices.columns.values()
        ]
        table = choices.table(columns=choices.columns, ignore=unused)
        margins, notices = population_from_table(table)
        rows = [
            (str(margin), " × ".join(labels), f"{share:.1%}")
            for margin in margins
            for labels, share in zip(margin.categories, margin.shares, strict=True)
        ]
        summary = f"Respondents will be weighted to match {' and '.join(map(str, margins))}."
        return Understood(margins, summary, ("Variable", "Category", "Share"), rows, notices)
