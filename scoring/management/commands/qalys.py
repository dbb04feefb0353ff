"""`equipoise qalys`: from answers at each visit to each person's QALYs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from elicitation.management.base import check_target
from elicitation.notices import Cure, InputError, Notice, error, remark
from elicitation.tables import Column, save_table
from scoring.management.answers import ScoringCommand
from scoring.management.folders import check_folder, make_folder
from scoring.valuesets.analyses import qalys_by_heading
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.summaries import Summary
from scoring.valuesets.visit_times import DATE_ORDERS, UNITS, chosen_unit


class Command(ScoringCommand):
    help = "Work out each person's QALYs from their answers at each visit."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--person", required=True, metavar="COLUMN", help="whose visit each row is")
        add("--time", required=True, metavar="COLUMN", help="the visit's date, or its time")
        add("--time-unit", choices=UNITS, help="for times that are numbers (default: years)")
        add("--date-order", choices=DATE_ORDERS, help="for dates such as 01/02/2026")
        add("--group", metavar="COLUMN", help="such as the trial's arm")
        add("--reference", metavar="GROUP", help="the group that the others are compared with")
        add("--death", metavar="COLUMN", help="the date or time of death, blank for the living")
        add(
            "--second-value-set",
            metavar="FILE|NAME",
            help="repeat the analysis with another value set for the same instrument",
        )
        add("--tables", metavar="FOLDER", help="save the groups' tables in a new or empty folder")
        add(
            "--discount",
            type=float,
            default=0.0,
            metavar="R",
            help="a share a year, such as 0.035, from each person's second year",
        )
        super().add_arguments(parser)

    def work(self, scored: ScoredTable, format: str, options: Mapping[str, Any]) -> list[Notice]:
        unit = chosen_unit(options["time_unit"], options["date_order"])
        person, time, group = (options[name] for name in ("person", "time", "group"))
        folder = Path(options["tables"]) if options["tables"] else None
        if folder and not group:
            text = "The tables compare groups, and there are none."
            cures = Cure("group", None), Cure("tables", remove=True, lead="Otherwise")
            raise InputError(error("option-unused", text, *cures))
        if folder:
            check_folder(folder)
        if options["out"] and options["second_value_set"]:
            check_target(Path(options["out"]), options["second_value_set"])
        more = {name: options[name] for name in ("death", "reference", "second_value_set")}
        analysis = qalys_by_heading(scored, person, time, unit, options["discount"], group, **more)
        columns = [*analysis.columns, Column("value_set")]
        rows = ([*row, scored.label] for row in analysis.rows)
        notices = self.write(options["out"], columns, rows, format, "QALYs")
        if analysis.groups:
            self.stderr.write(f"Mean QALYs by {group}, not adjusted for baseline or follow-up:")
        for name, summary in analysis.groups.items():
            self.stderr.write(f"  {name}: {_mean(summary)}")
        for name, table in analysis.tables.items():
            notices += table.notices
            if table.sentences:
                self.stderr.write("\n  ".join([f"{table.title}:", *table.sentences]))
            if folder:
                make_folder(folder)
                save_table(folder / f"{name}.csv", table.columns, table.rows)
        if analysis.tables and not folder:
            cure = Cure("tables", "FOLDER", lead="To save them")
            text = "There are also tables of the differences, utility over time and missing visits."
            notices.append(remark("further-tables", text, cure))
        return [*analysis.notices, *notices]


def _mean(summary: Summary) -> str:
    if summary.mean is None:
        return "nobody has a result"
    if summary.lower is None:
        return f"{summary.mean:.4f}, from 1 person"
    interval = f"95% interval {summary.lower:.4f} to {summary.upper:.4f}"
    return f"{summary.mean:.4f} ({interval}), from {summary.n:,} people"
