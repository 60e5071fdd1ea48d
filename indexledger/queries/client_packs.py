"""What goes into a day's packs for clients."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from indexledger.queries import calendar, constituents, feed, levels, upcoming
from indexledger.queries.dates import last_closed
from indexledger.records.answers import Level
from indexledger.records.table import Records
from ledger.days import ONE_DAY
from ledger.errors import LedgerError, NotFoundError
from ledger.version import __version__
from ledger.view import LedgerView

_DAYS_AHEAD = 100
_LONGEST_CLOSURE = timedelta(days=14)  # of an exchange


class ClientPack(NamedTuple):
    """The contents of one index's files for one day."""

    stem: str  # the start of each file's name
    about: dict[str, object]  # for the manifest
    parts: dict[str, Records[Any] | None]


def client_packs(
    view: LedgerView, codes: Sequence[str] | None, on: date | None
) -> tuple[list[ClientPack], list[str]]:
    """The contents of each index's pack, and notes for the user.

    All the packs are calculated before any is written, so an error leaves no files.
    """
    day = on or last_closed(view)
    if codes is None:
        codes, notes = _published_on(view, day)
    else:
        codes, notes = list(dict.fromkeys(codes)), []
    if not codes:
        raise LedgerError("No index is named. Give a code, or leave out `index=` to pack every index.")
    packs, owners = [], dict[str, list[str]]()
    for code in codes:
        if not (level := levels.levels(view, code, day, None, None, None)):
            raise NotFoundError(f"{code} has had no business day yet.")
        packs.append(_pack(view, code, level))
        for note in level.notes:
            owners.setdefault(note, []).append(code)
    shared = (note if own == codes else f"{', '.join(own)}: {note}" for note, own in owners.items())
    return packs, [*notes, *shared]


def _published_on(view: LedgerView, day: date) -> tuple[list[str], list[str]]:
    """The codes of the indices published on `day`, and a note that names the other indices.

    If no index has a close on `day`, the latest earlier day with a close is used.
    """
    closed = last_closed(view)
    recent = view.published(min(day, closed) - _LONGEST_CLOSURE, day)
    if not recent:
        raise NotFoundError(f"No index was published on {day}.")
    closes = {
        code: levels.last_business_day(view, code, min(day, view.last_days.get(code, day)))
        for code in sorted({code for code, _ in recent})
    }
    latest = max(closes.values())
    codes = [code for code, close in closes.items() if close == latest and (code, close) in recent]
    others = ", ".join(code for code in sorted(view.rulebooks.published) if code not in codes)
    return codes, [f"Left out, as no close was published for {latest}: {others}."] if others else []


def _pack(view: LedgerView, code: str, level: Records[Level]) -> ClientPack:
    day, head = level[0].date, feed.head(view)
    about: dict[str, object] = {
        "index": code,
        "date": day,
        "batch": head.batch,
        "hash": head.hash,
        "software": f"indexledger {__version__}",
    }
    if code in view.rulebooks.derived:
        return ClientPack(f"{code}-{day}", about, {"levels": level})
    is_last = view.calendar_of(code, day).after(day) > view.rulebooks.end_day(code)
    parts: dict[str, Records[Any] | None] = {
        "levels": level,
        "close": constituents.constituents(view, code, day),
        "open": None if is_last else constituents.at_next_open(view, code, day),
        "actions": calendar.actions(view, code, day + ONE_DAY, None),
        "changes": upcoming.index_changes(view, code, day, _DAYS_AHEAD),
        "pro-forma": constituents.pro_forma_if_pending(view, code, day),
    }
    return ClientPack(f"{code}-{day}", about, parts)
