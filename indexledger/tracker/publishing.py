"""`tracker`: which opens get a file, and under which name."""

import csv
import io
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from indexledger.files.names import file_prefix, folded
from indexledger.files.writing import replace_file
from indexledger.queries.dates import refuse_backwards
from indexledger.records.table import Records
from indexledger.records.tracking import WrittenFile
from indexledger.tracker.build_rows import trackers
from indexledger.tracker.layout import COLUMNS, RATES_PREFIX, IndexRow
from indexledger.tracker.writing import rates_text, tracker_text
from ledger.days import WEEKDAYS, Calendar
from ledger.errors import LedgerError, NotFoundError
from ledger.view import LedgerView


class _Draft(NamedTuple):
    """A file that has been calculated, and not yet written."""

    day: date
    kind: str
    name: str
    text: str
    amendments: int | None = None
    dividends: int | None = None


def publish(
    view: LedgerView, code: str, folder: Path, on: date | None, start: date | None, end: date | None
) -> Records[WrittenFile]:
    first, last = _one_open(view, code, on) if on else _period(view, code, start, end)
    _require_known(view, code, last)
    # Calculate every file before writing any, so that an error does not leave a partial set of files.
    drafts = list(_drafts(view, code, first, last))
    by_year = len({draft.name for draft in drafts}) < len(drafts)
    paths = [(folder / str(draft.day.year) if by_year else folder) / draft.name for draft in drafts]
    rivals = _rivals(view, code, first, last)
    if rivals:
        _refuse_to_replace(paths, code, rivals)
    files = list(map(_save, drafts, paths))
    notes = list(_caveats(view, files, first, last))
    if rivals:
        notes.append(
            f"The files of {', '.join(rivals)} can have the same names. Keep them in another folder."
        )
    if by_year:
        notes.append("File names hold no year and would repeat, so each year has a folder of its own.")
    return Records(WrittenFile, files, notes)


def first_open(view: LedgerView, code: str) -> date:
    return WEEKDAYS.after(view.rulebooks.launch_day(code))


def last_open(view: LedgerView, code: str) -> date:
    """The last open that can be calculated: the index's next business day after the last prices."""
    return _calendar(view, code, _last_close(view)).after(_last_close(view))


def _last_close(view: LedgerView) -> date:
    return max(view.closed or date.min, view.last_price_day or date.min)


def _calendar(view: LedgerView, code: str, day: date) -> Calendar:
    return view.calendars[view.rulebooks.on(code, day).calendar]


def _one_open(view: LedgerView, code: str, day: date) -> tuple[date, date]:
    if day < first_open(view, code):
        raise NotFoundError(
            f"{code} starts at the close of {view.rulebooks.launch_day(code)}, so its first tracker file "
            f"is for {first_open(view, code)}. For its first members, see `constituents()`."
        )
    if not WEEKDAYS.is_open(day):
        raise NotFoundError(f"{day} is a {day:%A}, which has no open. The next is {WEEKDAYS.after(day)}.")
    return day, day


def _period(view: LedgerView, code: str, start: date | None, end: date | None) -> tuple[date, date]:
    refuse_backwards(start, end)
    closed = max(view.closed or date.min, view.rulebooks.launch_day(code))
    if not (start or end):
        start = WEEKDAYS.after(closed)
    first = max(WEEKDAYS.on_or_after(start or date.min), first_open(view, code))
    last = WEEKDAYS.on_or_before(end) if end else max(first, _calendar(view, code, closed).after(closed))
    if first > last:
        raise NotFoundError(f"{code} has no open in that period. Its next is on {first}.")
    return first, last


def _require_known(view: LedgerView, code: str, day: date) -> None:
    if _last_close(view) == date.min:
        raise NotFoundError("The ledger holds no prices yet. Record some with `import_files()`.")
    if day > last_open(view, code):
        raise NotFoundError(
            f"The open of {day} cannot be known yet: it rests on the close of {WEEKDAYS.before(day)}, and "
            f"the ledger goes only to {_last_close(view)}. Import later prices, or ask for "
            f"{last_open(view, code)} at the latest."
        )


def _drafts(view: LedgerView, code: str, first: date, last: date) -> Iterator[_Draft]:
    # An index can change on its holidays too. So also write a file for any holiday just before `first` that
    # has amendments or dividends.
    after_last_business_day = WEEKDAYS.after(_calendar(view, code, first).before(first))
    for tracker, rates in trackers(view, code, max(after_last_business_day, first_open(view, code)), last):
        day, counts = tracker.day, (len(tracker.amendments), len(tracker.dividends))
        if day < first and not any(counts):
            continue
        rules = view.rulebooks.on(code, day)
        prefix, notice = file_prefix(rules), rules.tracker_notice
        if folded(prefix) == RATES_PREFIX:
            raise LedgerError(
                f"{RATES_PREFIX} names the exchange-rate file. Give {code} another tracker_prefix."
            )
        yield _Draft(day, "tracker", f"{prefix}{day:%d%m}.csv", tracker_text(tracker, notice), *counts)
        yield _Draft(rates.day, "rates", f"{RATES_PREFIX}{rates.day:%d%m}.csv", rates_text(rates, notice))


def _rivals(view: LedgerView, code: str, first: date, last: date) -> list[str]:
    """The other indices that have used this index's prefix for file names, which earlier releases allowed."""
    rulebooks = view.rulebooks
    days = [first, *(rules.date for rules in rulebooks.versions[code] if first < rules.date <= last)]
    own = {folded(file_prefix(rulebooks.on(code, day))) for day in days}
    return [
        other
        for other, versions in rulebooks.versions.items()
        if other != code and any(folded(file_prefix(rules)) in own for rules in versions)
    ]


def _refuse_to_replace(paths: list[Path], code: str, rivals: list[str]) -> None:
    names = {folded(str(path)) for path in paths}
    for folder in {path.parent for path in paths if path.parent.is_dir()}:
        for path in folder.iterdir():
            if folded(str(path)) in names and path.is_file() and (owner := _index_of(path)) in rivals:
                raise LedgerError(
                    f"{path} is the tracker file of {owner}, and that of {code} has the same name. Give "
                    "`out=` another folder, or amend one of them to have another tracker_prefix."
                )


def _index_of(path: Path) -> str:
    """The code of the index in an existing tracker file, or an empty string if the file is not one."""
    headings = ",".join(column.heading for column in COLUMNS[IndexRow])
    row = (
        path.read_text(encoding="utf-8", errors="replace").partition(f"\n{headings}\n")[2].partition("\n")[0]
    )
    return next(csv.reader(io.StringIO(row[:1000])), [""])[0]


def _save(draft: _Draft, path: Path) -> WrittenFile:
    data = draft.text.encode(errors="replace")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        status = "new" if not path.exists() else "unchanged" if path.read_bytes() == data else "replaced"
        if status != "unchanged":
            replace_file(path, data)
    except OSError as error:
        raise LedgerError(f"{path} cannot be written: {error.strerror}. Check `out=` and the disk.") from None
    return WrittenFile(draft.day, draft.kind, str(path), status, draft.amendments, draft.dividends)


def _caveats(view: LedgerView, files: list[WrittenFile], first: date, last: date) -> Iterator[str]:
    if holidays := [str(file.date) for file in files if file.kind == "tracker" and file.date < first]:
        yield f"Apply the files of {', '.join(holidays)} first: what happens on a holiday counts too."
    if WEEKDAYS.before(last) > _last_close(view):
        yield (
            f"The holidays after {_last_close(view)} have no prices yet. If any member trades on them, "
            "import its prices and write the files again."
        )
    if not view.is_closed(last):
        yield f"{last} is not closed yet, so facts recorded before its close can still change its file."
    if replaced := sum(file.status == "replaced" for file in files):
        yield f"Files that had the same name and other contents, and were replaced: {replaced:,}."
