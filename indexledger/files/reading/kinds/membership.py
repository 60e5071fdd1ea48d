"""Reading a universe's members as spells (security, start, end) or as changes (date, add, remove)."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from indexledger.files.reading.kinds.records import add_record
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places, as_typed
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.days import WEEKDAYS
from ledger.errors import FieldError

Change = tuple[date, str, str]  # the date, the security, and "join" or "leave"


def read_membership(body: Body, places: Places, values: dict[str, list[Any]], retract: bool) -> FactTable:
    report = body.grid.report
    if "start_date" in places:
        report.note("read as spells of membership: " + _meaning(body, places))
    else:
        report.note("read as changes of membership, each from the open of its date")
    found: dict[tuple[date, str, str], dict[str, int]] = {}
    for line, cells in zip(body.lines, zip(*values.values(), strict=True), strict=True):
        row = dict(zip(values, cells, strict=True))
        if BAD in cells:
            continue
        try:
            for day, security, change in _spell(row) if "start_date" in row else _changes(row):
                found.setdefault((day, row["universe"], security), {})[change] = line
        except FieldError as error:
            report.problem(error.message, line, body.header.headings[places[error.field]])
    table = FactTable("universes", report.source)
    for (day, universe, security), changes in found.items():
        change = min(changes)  # "join" wins, so a spell that starts as another ends leaves no gap
        filled = {"date": day, "universe": universe, "security": security, "change": change}
        try:
            add_record(table, changes[change], filled, retract)
        except FieldError as error:
            report.problem(error.message, changes[change], error.field, str(filled[error.field]))
    return table


def _meaning(body: Body, places: Places) -> str:
    if "end_date" not in places:
        return f"{body.header.headings[places['last_date']]} is a member's last day in"
    heading = body.header.headings[places["end_date"]]
    return (
        f"{heading} is a member's first day out. If it is its last day in, "
        f'give `ReadOptions(column="last_date={as_typed(heading)}")`'
    )


def _spell(row: dict[str, Any]) -> Iterator[Change]:
    start, last = row["start_date"], row.get("last_date")
    end = row.get("end_date") or (last and WEEKDAYS.after(last))
    if end and end < start:
        raise FieldError("end_date" if row.get("end_date") else "last_date", "is before the spell's start")
    if end != start:
        yield start, row["security"], "join"
        if end:
            yield end, row["security"], "leave"


def _changes(row: dict[str, Any]) -> Iterator[Change]:
    for name, change in (("add", "join"), ("remove", "leave")):
        # A cell may hold several securities, even written as a Python list.
        for each in re.split(r"[,;\n]", row.get(name) or ""):
            if security := each.strip(" []'\""):
                yield row["date"], security, change
