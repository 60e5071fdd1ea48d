"""The day's work at a glance: one sentence on its state, and then a list of sections."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from attrs import evolve

from indexledger import Records
from indexledger.records.desk import MissingInput, Today
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number
from indexledger.web.explorer.view import View

Sections = dict[str, Table]  # by the name that `table=` takes, to show one section in full

_ROWS_SHOWN, _MISSING_SHOWN = 50, 10
_INPUTS = {"prices": "Prices", "fx": "Exchange rates", "benchmarks": "Benchmarks", "forwards": "Forwards"}
_DATE, _STATUS = TableColumn("date", "Date"), TableColumn("status", "Status", style="tag")


def today(view: View) -> Page:
    if view.on and view.is_past_day:
        summary = f"{view.on} is before the last close, {view.seal.closed}."
        about = {"state": "past", "summary": summary, "scope": "Only that day is shown.", "remarks": ()}
        return _page(view, _closed_day(view, view.on), about)
    found = view.today
    sections, scope = _sections(view, found), ""
    if found.days and view.seal.closed:
        scope = f"As things stand after the close of {view.seal.closed}."
    if view.on and view.on != view.seal.closed:
        scope = f"That is the whole ledger's state. The tables show only {view.on}."
        sections = _of_one_day(sections, view.on, found)
    about = {"state": found.state, "summary": found.summary, "scope": scope, "remarks": found.notes[-100:]}
    return _page(view, sections, about)


def _page(view: View, sections: Sections, about: dict[str, Any]) -> Page:
    if (name := view.address.get("table")) in sections:
        table = sections[name]
        listing = PagedTable.of(view.address, table, "")
        download = Records(MissingInput, table.rows) if name == "missing" else None
        return Page("today.html", "Today", about | {"listing": listing, "sections": []}, download)
    shown = [
        (
            name,
            evolve(each, rows=each.rows[: _MISSING_SHOWN if name == "missing" else _ROWS_SHOWN]),
            len(each.rows),
        )
        for name, each in sections.items()
    ]
    return Page("today.html", "Today", about | {"listing": None, "sections": shown})


def _sections(view: View, found: Today) -> Sections:
    # The other pages have nothing for an open day, so links to them leave the date out.
    address = Address(view.address.path, {k: v for k, v in view.address.query.items() if k != "on"})
    proposals = view.remember(view.ledger.proposals, known_at=view.batch)
    sections = {
        "days": _days(view.address, found) if found.days else None,
        "proposals": _proposals(address, proposals) if proposals else None,
        "findings": _findings(found.findings),
        "levels": _levels(view, address, found),
        "inputs": _inputs(view.address, found) if found.is_due else None,
        "missing": _missing(address, found) if found.late else None,
        "awaiting": _awaiting(address, found),
        "actions": _actions(address, "Actions, through the next open", found.actions),
        "changes": _changes(address, found),
    }
    return {name: each for name, each in sections.items() if each}


def _of_one_day(sections: Sections, day: date, found: Today) -> Sections:
    """The sections with only one day's rows. Proposals and restatements belong to no day, and stay."""
    return {
        name: evolve(each, rows=[row for row in each.rows if row.date == day], empty=f"Nothing for {day}.")
        if each.columns[0].field == "date"
        else each
        for name, each in sections.items()
        if name != "inputs" or day == found.date
    }


def _closed_day(view: View, day: date) -> Sections:
    address, ledger = view.address, view.ledger
    columns = [_index(address), number("published", "Published"), number("level", "As now calculated")]
    levels = [view.shown(row) for row in view.indices if row.date == day and row.level is not None]
    findings = view.remember(ledger.check, start=day, end=day, known_at=view.batch)
    return {
        "levels": Table(f"Levels of {day}", columns, levels, "None was published.", tables.unofficial),
        "findings": _findings(findings),
        "actions": _actions(address, "Actions", ledger.actions(start=day, end=day, known_at=view.batch)),
    }


def _days(address: Address, found: Today) -> Table:
    def missing(row: Any) -> str | None:
        return address.link("/today", table="missing", q=row.date) if row.missing else None

    columns = [
        _DATE,
        _STATUS,
        number("prices", "Prices", formats.whole, style="spare"),
        number("missing", "Missing", formats.whole, link=missing),
        number("findings", "Findings", formats.whole, link=lambda row: "#findings" if row.findings else None),
    ]
    return Table("Open days", columns, found.days, mark=_unless(lambda row: row.status == "ready"))


def _proposals(address: Address, proposals: Sequence[Any]) -> Table:
    columns = [
        tables.batch(address),
        TableColumn("author", "Author"),
        _STATUS,
        _prose("reason", "Reason"),
        _prose("changes", "Changes"),
        _prose("effect", "Effect"),
    ]
    return Table("Proposals that wait for a second person", columns, proposals)


def _findings(findings: Sequence[Any]) -> Table:
    columns = [
        _DATE,
        TableColumn("security", "About"),
        TableColumn("check", "Check", formats.spaced, "tag"),
        _prose("detail", "Detail"),
    ]
    return Table("Findings", columns, findings, "No check has found anything.")


def _levels(view: View, address: Address, found: Today) -> Table:
    rows = [view.shown(row) for row in found.open_levels]
    columns = [
        _DATE,
        _index(address),
        number("level", "Level"),
        number("change_percent", "Change", formats.change, style="signed"),
        _STATUS,
        *([_prose("doubts", "Doubts")] if any(row.doubts for row in rows) else []),
        number("total_return", "Total return", style="spare"),
        number("carried", "Prices carried", formats.whole, style="spare"),
        _prose("contributors", "Largest moves, in points"),
    ]
    empty = "They cannot be calculated yet." if found.days else "There is no day to close."
    mark = _unless(lambda row: row.status in ("sound", "holiday") and not row.doubts)
    return Table("What a close would give", columns, rows, empty, mark)


def _inputs(address: Address, found: Today) -> Table:
    def missing(row: Any) -> str | None:
        return address.link("/today", table="missing", q=f"{found.date} {row.kind}") if row.missing else None

    columns = [
        TableColumn("kind", "Input", _INPUTS.__getitem__),
        number("rows", "Arrived", formats.whole),
        number("missing", "Missing", formats.whole, link=missing),
    ]
    empty = "They cannot be told until a close can run."
    return Table(
        f"Inputs for {found.date}", columns, found.deliveries, empty, _unless(lambda row: not row.missing)
    )


def _missing(address: Address, found: Today) -> Table:
    def security(row: Any) -> str | None:
        return address.link("/security", security=row.subject) if row.kind == "prices" else None

    columns = [
        _DATE,
        TableColumn("kind", "Input", _INPUTS.__getitem__),
        TableColumn("subject", "Of", link=security),
        _prose("name", "Name"),
        TableColumn("indices", "Indices", style="words spare"),
    ]
    return Table("Missing", columns, found.late)


def _awaiting(address: Address, found: Today) -> Table:
    columns = [
        _index(address),
        number("days", "Days", formats.whole),
        TableColumn("first", "From"),
        TableColumn("last", "To", style="spare"),
        number("largest_error_bp", "Largest error, bp"),
        _prose("causes", "Causes"),
    ]
    return Table("Awaiting restatement", columns, found.awaiting, "Every published figure stands.")


def _actions(address: Address, caption: str, actions: Sequence[Any]) -> Table:
    columns = [
        _DATE,
        tables.security(address),
        TableColumn("action", "Action", formats.spaced),
        _STATUS,
        _prose("terms", "Terms"),
        TableColumn("indices", "Indices", style="words spare"),
    ]
    return Table(caption, columns, actions, "There are none.")


def _changes(address: Address, found: Today) -> Table:
    columns = [
        _DATE,
        TableColumn("kind", "Change", formats.spaced),
        tables.security(address),
        _index(address),
        _prose("words", "Detail"),
    ]
    return Table("Other changes, through the next open", columns, found.changes, "There are none.")


def _index(address: Address) -> TableColumn:
    return TableColumn("index", "Index", link=lambda row: address.link("/levels", index=row.index))


def _prose(field: str, heading: str) -> TableColumn:
    """A column of text, which a phone shows below the row's other cells."""
    show = formats.readable if field in ("detail", "doubts", "terms", "words") else formats.text
    return TableColumn(field, heading, show, "words long")


def _unless(is_fine: Callable[[Any], bool]) -> Callable[[Any], str]:
    return lambda row: "" if is_fine(row) else "differs"
