"""Pages about the journal: its batches, their events, and corrections."""

from functools import partial

from fastapi import Response
from fastapi.responses import RedirectResponse

from indexledger import NotFoundError, Records
from indexledger.records.corrections import Correction
from indexledger.records.journal import LoggedEvent
from indexledger.web.explorer import formats, tables
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PAGE_SIZE, PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_HASH_SHOWN = 12


def batches(view: View) -> Page:
    address, rows = view.address, view.ledger.log(known_at=view.batch)
    columns = [
        tables.batch(address),
        TableColumn("recorded_at", "Recorded, UTC", formats.moment),
        TableColumn("command", "Command", style="tag"),
        tables.ACTOR,
        words("reason", "Reason"),
        number("events", "Events", formats.whole),
        TableColumn("closed", "Closed through"),
        _hash(),
        TableColumn(
            "view",
            "The ledger then",
            read=lambda row: f"As known at {row.batch}",
            link=lambda row: address.link("/", on=None, known_at=f"batch:{row.batch}"),
        ),
    ]
    listing = PagedTable.of(address, Table("Batches", columns, rows), "-batch")
    lead = "Every batch recorded by this moment, whatever the dates of its events. A number leads to them."
    return Page("listing.html", "Journal", {"listing": listing, "lead": lead}, rows)


def events(view: View) -> Page | Response:
    """The page that lists events. It pages by position, since the journal is too long to count or sort."""
    address, batch = view.address, view.address.number("batch")
    if position := address.number("position"):
        rows = _one_event(view, position)
        batch, title = rows[0].batch, f"Event {position}"
    else:
        title = f"Batch {batch}" if batch else "Events"
        if named := _named(view):
            return _choice(view, named)
        rows = view.ledger.events(
            batch=batch,
            topic=formats.topic_name(address.get("topic") or "") or None,
            security=address.get("security"),
            index=address.get("of"),
            after=address.number("after") or 0,
            limit=None if address.get("format") == "csv" else PAGE_SIZE + 1,
            known_at=view.batch,
        )
    columns = [
        number(
            "position", "Event", formats.text, link=lambda row: address.link("/events", position=row.position)
        ),
        TableColumn("date", "Effective"),
        words("words", "Summary", show=formats.text if position else _in_brief),
        *(
            [TableColumn("summary", "As recorded", style="words long code")]
            if position and rows[0].summary != rows[0].words
            else []
        ),
        TableColumn(
            "topic",
            "Topic",
            formats.topic,
            link=lambda row: address.here(topic=row.topic, after=None, position=None),
        ),
        tables.batch(address),
        _hash(),
    ]
    context = {
        "table": Table("Events", columns, rows[:PAGE_SIZE], "No event matches."),
        "after": rows[PAGE_SIZE - 1].position if len(rows) > PAGE_SIZE else None,
        "header": view.ledger.log(last=1, known_at=batch)[-1] if batch else None,
    }
    return Page("events.html", title, context, rows)


def _in_brief(words: str) -> str:
    return formats.brief(formats.readable(words))


def _named(view: View) -> list[str]:
    """The securities whose present or former names fit the filter, unless the filter is itself an id."""
    typed, names = view.address.get("security"), view.names
    if not typed or typed in names.history or not (wanted := tables.folded(typed).split()):
        return []
    found = [
        each
        for each in sorted(names.securities)
        if all(word in tables.folded(names.every(each)) for word in wanted)
    ]
    # The filter also takes the id of anything else that a fact is about, such as a currency.
    return found if found and not view.ledger.events(security=typed, limit=1, known_at=view.batch) else []


def _choice(view: View, securities: list[str]) -> Page | Response:
    if len(securities) == 1:
        return RedirectResponse(view.address.here(security=securities[0]), 303)
    links = {
        f"{view.names.on(each, view.day)} ({each})": view.address.here(security=each)
        for each in securities[:PAGE_SIZE]
    }
    more = f" These are the first {PAGE_SIZE}." * (len(securities) > PAGE_SIZE)
    message = f"{len(securities):,} securities have or had such a name. Choose one.{more}"
    return Page("nothing.html", "Events", {"message": message, "links": links})


def _one_event(view: View, position: int) -> Records[LoggedEvent]:
    """The event at `position`, summarised for the URL's security if it concerns that security."""
    ask = partial(view.ledger.events, after=position - 1, limit=1, known_at=view.batch)
    if not (whole := ask()):
        raise NotFoundError(f"There is no event {position} as known at batch {view.batch}.")
    day = whole[0].date
    part = ask(security=view.address.get("security"), topic=whole[0].topic, start=day, end=day)
    return part if part and part[0].position == position else whole


def corrections(view: View) -> Page:
    address = view.address
    rows = view.ledger.corrections(end=view.on, known_at=view.batch)

    def subject(row: Correction) -> str | None:
        is_security = row.kind != "fx" and row.subject in view.names.securities
        return address.link("/security", security=row.subject) if is_security else None

    columns = [
        TableColumn("date", "Date"),
        TableColumn("subject", "Subject", link=subject),
        tables.name(view, "subject"),
        words("was", "Was", read=lambda row: row.was_words),
        words("now", "Now", read=lambda row: row.now_words),
        TableColumn("kind", "Kind", formats.spaced),
        TableColumn("change", "Change", style="tag"),
        TableColumn(
            "effect",
            "Levels",
            read=lambda row: "Its effect",
            link=lambda row: address.link("/effect", batch=row.batch),
        ),
        TableColumn(
            "view",
            "The ledger",
            read=lambda row: "Before it",
            link=lambda row: address.link("/", on=row.date, known_at=f"batch:{row.batch - 1}"),
        ),
        words("reason", "Reason"),
        tables.batch(address),
        tables.ACTOR,
        TableColumn("source", "Source", style="spare"),
    ]
    table = Table("Corrections", columns, rows, "Nothing had been corrected, retracted or recorded late.")
    lead = "Rows that were corrected, retracted or recorded late" + (
        f", dated up to {view.on}." if view.on else "."
    )
    return Page(
        "listing.html",
        "Corrections",
        {"listing": PagedTable.of(address, table, "-batch"), "lead": lead},
        rows,
    )


def _hash() -> TableColumn:
    return TableColumn("hash", "Hash", lambda whole: whole[:_HASH_SHOWN], "code spare")
