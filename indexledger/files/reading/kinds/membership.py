"""Reading a universe's members as spells (security, start, end) or as changes (date, add, remove)."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from indexledger.files.reading.columns import CHANGES, OTHER_FORMS, SPELLS
from indexledger.files.reading.kinds.base import ReshapingReader, Tables, Values
from indexledger.files.reading.kinds.records import add_record
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.days import WEEKDAYS
from ledger.errors import FieldError

# By date, universe and security: "join" or "leave", and the line that says so.
Changed = dict[tuple[date, str, str], tuple[str, int]]


class Changes(ReshapingReader):
    """Reads the securities that are added and removed on each date."""

    KIND, COLUMNS, MARKS = "universes", OTHER_FORMS[CHANGES], ({"date"}, {"add", "remove"})

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        self.report.note("read as changes of membership, each from the open of its date")
        found: Changed = {}
        for line, row in _rows(body, values):
            for name, change in (("add", "join"), ("remove", "leave")):
                # A cell may hold several securities, even written as a Python list.
                for each in re.split(r"[,;\n]", row.get(name) or ""):
                    key = row["date"], row["universe"], each.strip(" []'\"")
                    if key[2] and (change == "join" or key not in found):  # on one date, a join wins
                        found[key] = change, line
        return [_table(found, body.grid.report, self.request.retract)]


class Spells(ReshapingReader):
    """Reads each member's spells. Spells of one member that meet or overlap are one."""

    KIND, COLUMNS = "universes", OTHER_FORMS[SPELLS]
    MARKS = ({"security"}, {"start_date"}, {"end_date", "last_date"})

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        self.report.note("read as spells of membership: " + _meaning(body, places))
        spells = []
        for line, row in _rows(body, values):
            start, last = row["start_date"], row.get("last_date")
            end = row.get("end_date") or (last and WEEKDAYS.after(last)) or date.max
            if end < start:
                heading = body.header.headings[places["end_date" if row.get("end_date") else "last_date"]]
                self.report.problem("is before the spell's start", line, heading)
            elif end > start:
                spells.append((start, end, line, (row["universe"], row["security"])))
        found: Changed = {}
        ends: dict[tuple[str, str], date] = {}
        for start, end, line, member in sorted(spells):
            until = ends.get(member, date.min)
            if start > until:
                found[start, *member] = "join", line
            elif end > until:
                del found[until, *member]
                if start == until:
                    # An earlier import may have recorded a leave on this day, and the join corrects it.
                    found[start, *member] = "join", line
            if end > until:
                ends[member], found[end, *member] = end, ("leave", line)
        ordered = sorted(found.items(), key=lambda each: each[1][1])
        kept = {key: each for key, each in ordered if key[0] != date.max}
        return [_table(kept, self.report, self.request.retract)]


def _rows(body: Body, values: Values) -> Iterator[tuple[int, dict[str, Any]]]:
    for line, cells in zip(body.lines, zip(*values.values(), strict=True), strict=True):
        if BAD not in cells:
            yield line, dict(zip(values, cells, strict=True))


def _table(found: Changed, report: Report, retract: bool) -> FactTable:
    table = FactTable("universes", report.source)
    for (day, universe, security), (change, line) in found.items():
        filled = {"date": day, "universe": universe, "security": security, "change": change}
        try:
            add_record(table, line, filled, retract)
        except FieldError as error:
            report.problem(error.message, line, error.field, str(filled[error.field]))
    return table


def _meaning(body: Body, places: Places) -> str:
    if "end_date" not in places:
        return f"{body.header.headings[places['last_date']]} is a member's last day in"
    heading = body.header.headings[places["end_date"]]
    return (
        f"{heading} is a member's first day out. If it is its last day in, "
        f'give `ReadOptions(column="last_date={as_typed(heading)}")`'
    )
