"""`reconcile`: tracker files, exchange-rate files and series of levels against the ledger."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from attrs import Factory, define

from indexledger.files.options import ReadOptions
from indexledger.files.reading import read_levels
from indexledger.files.reading.report import counted, listed
from indexledger.queries.dates import last_closed
from indexledger.queries.levels import business_days
from indexledger.records.table import Records
from indexledger.records.tracking import Discrepancy
from indexledger.tracker.comparing import (
    MISSING,
    ROUNDING_ONLY,
    Gap,
    Identifiers,
    Tolerance,
    gaps,
    marks,
    rounding,
)
from indexledger.tracker.composing import trackers
from indexledger.tracker.layout import AmendmentRow, DividendRow, ExchangeRates, IndexRow, RateRow, Tracker
from indexledger.tracker.publishing import first_open, last_open
from indexledger.tracker.rates import RateHistory
from indexledger.tracker.reading import is_tracker_file, read_tracker_file
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.errors import InputError, Problem
from ledger.fields import choices
from ledger.numbers import plain, written
from ledger.view import LedgerView

S = TypeVar("S", AmendmentRow, DividendRow)
_Level = tuple[int, date, Decimal]  # with its line


def reconcile(
    view: LedgerView, paths: list[Path], index: str | None, tolerance: Tolerance | None, options: ReadOptions
) -> Records[Discrepancy]:
    if index is not None:
        view.rulebooks.launch_day(index)  # refuses an unknown code
    check = _Reconciliation(view, index, tolerance)
    files, problems = [], list[Problem]()
    for path in paths:
        try:
            if is_tracker_file(path):
                file, reading = read_tracker_file(path, options)
                files.append(file)
                check.notes += reading.notes
            else:
                check.levels(path.name, read_levels(path, options))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    check.rates([file for file in files if isinstance(file, ExchangeRates)])
    check.trackers([file for file in files if isinstance(file, Tracker)])
    found = sorted(check.found, key=lambda each: (each.date, each.file, each.line or 0))
    summary = f"Compared {counted(check.compared, 'row')} of {counted(len(paths), 'file')}"
    summary += f": {counted(len(found), 'difference')}." if found else "."
    return Records(Discrepancy, found, [*dict.fromkeys(check.notes), summary])


@define
class _Reconciliation:
    view: LedgerView
    index: str | None
    tolerance: Tolerance | None
    found: list[Discrepancy] = Factory(list)
    notes: list[str] = Factory(list)
    compared: int = 0

    def add(
        self, found: Iterable[Gap], day: date, index: str | None, subject: str | None, file: str, line: int
    ) -> None:
        """Note a discrepancy. With no line, only the ledger has the row."""
        self.compared += bool(line)
        self.found += [Discrepancy(day, index, subject, *gap, file, line or None) for gap in found]

    def levels(self, source: str, rows: list[tuple[int, date, str | None, Decimal]]) -> None:
        codes = self.view.rulebooks.codes
        default = self.index or (codes[0] if len(codes) == 1 else None)
        series: dict[str | None, list[_Level]] = {}
        for line, day, code, level in rows:
            series.setdefault(code or default, []).append((line, day, level))
        if None in series:
            advice = (
                f"give `index=`, with one of {listed(list(codes))}" if codes else "and the ledger has none"
            )
            raise InputError([Problem(f"does not say which index it is of; {advice}", source)])
        for theirs, ours in self._matched(source, [code for code in series if code]).items():
            self._series(source, ours, series[theirs])

    def _matched(self, source: str, codes: list[str]) -> dict[str, str]:
        """The ledger's index for each index in a file. `index` picks one, or renames a file's only one."""
        rulebooks = self.view.rulebooks
        if self.index and len(codes) == 1 and codes[0] not in rulebooks:
            return {codes[0]: self.index}
        wanted = [code for code in codes if code in rulebooks and self.index in (None, code)]
        if not wanted:
            advice = f"not {self.index}" if self.index else "which the ledger lacks; give `index=`, and "
            advice += "" if self.index else choices(codes[0], rulebooks.codes)
            raise InputError([Problem(f"is of {listed(codes)}, {advice}", source)])
        if others := [code for code in codes if code not in wanted]:
            self.notes.append(f"Not compared: {listed(others)}.")
        return {code: code for code in wanted}

    def _series(self, source: str, code: str, rows: list[_Level]) -> None:
        days = {day for _, day, _ in rows}
        first = max(WEEKDAYS.on_or_after(min(days)), self.view.rulebooks.launch_day(code))
        last = min(max(days), last_closed(self.view))
        figures = business_days(self.view, code, first, last) if first <= last else []
        ours = {row.day: written(row.level) for row in figures}
        # A spreadsheet drops last zeros, so the finest level shows how all were rounded.
        step = min(rounding(level) for _, _, level in rows)
        tolerance = self.tolerance or Tolerance(step)

        def shown(day: date) -> str:
            return f"{ours[day]:.{min(1 - step.adjusted(), 12)}f}" if day in ours else MISSING

        for line, day, level in rows:
            difference = float(level - ours[day]) if day in ours else None
            agrees = day in ours and tolerance.allows(level, ours[day])
            gap = Gap("level", f"{level:f}", shown(day), difference)
            self.add([] if agrees else [gap], day, code, None, source, line)
        official = self.view.published(first, last, code)
        if any(
            "level" in official[code, row.day].differences(row)
            for row in figures
            if (code, row.day) in official
        ):
            self.notes.append(
                f"Corrections have moved {code} from its published levels, and the corrected ones "
                "were compared. See `restate(dry_run=True)`."
            )
        absent = [day for day in ours if day not in days]
        if len(absent) * 2 >= len(ours) > 0:
            self.notes.append(
                f"{source} is not a daily series of {code}, so the days it lacks are not listed."
            )
        else:
            for day in absent:
                self.add([Gap("level", MISSING, shown(day))], day, code, None, source, 0)

    def rates(self, files: list[ExchangeRates]) -> None:
        history = RateHistory(self.view, max((file.day for file in files), default=date.min))
        for file in files:
            ours = {code: written(rate.per_usd) for code, rate in history.at_next_open(file.day).items()}
            for row in file.rates:
                if row.currency in ours:
                    held = RateRow(per_usd=ours[row.currency])
                    found = list(gaps(row, held, self.tolerance or ROUNDING_ONLY))
                else:
                    found = [Gap("USD Exchange Rate", plain(row.per_usd or 0), MISSING)]
                self.add(found, file.day, None, row.currency, file.source, row.line)
            for code in sorted(history.on(file.day).keys() - {USD, *(row.currency for row in file.rates)}):
                gap = Gap("USD Exchange Rate", MISSING, plain(ours[code]))
                self.add([gap], file.day, None, code, file.source, 0)

    def trackers(self, files: list[Tracker]) -> None:
        wanted: dict[str, dict[date, list[tuple[Tracker, IndexRow]]]] = {}
        for file in files:
            codes = self._matched(file.source, list(dict.fromkeys(row.index for row in file.indices)))
            for theirs, ours in codes.items():
                # Any later row with the same code is one of its sectors.
                row = next(row for row in file.indices if row.index == theirs)
                wanted.setdefault(ours, {}).setdefault(file.day, []).append((file, row))
        ids = Identifiers(self.view)
        for code, by_day in wanted.items():
            first, last = first_open(self.view, code), last_open(self.view, code)
            days = [day for day in by_day if first <= day <= last and WEEKDAYS.is_open(day)]
            for own, _ in trackers(self.view, code, min(days), max(days)) if days else ():
                for file, row in by_day.pop(own.day, ()):
                    self._open(file, row, own, ids)
            for file, row in (each for left in by_day.values() for each in left):
                self.add([Gap("open", "present", MISSING)], file.day, code, None, file.source, row.line)

    def _open(self, file: Tracker, row: IndexRow, own: Tracker, ids: Identifiers) -> None:
        code, tolerance = own.indices[0].index, self.tolerance or ROUNDING_ONLY
        self.add(gaps(row, own.indices[0], tolerance), file.day, code, None, file.source, row.line)
        amendments = [each for each in file.amendments if marks(each.marker, row.index)]
        dividends = [each for each in file.dividends if marks(each.marker, row.index)]
        pairs = *_paired(amendments, own.amendments, ids), *_paired(dividends, own.dividends, ids)
        for security, theirs, ours in pairs:
            either = theirs or ours
            what = "dividend" if isinstance(either, DividendRow) else "amendment"
            if theirs and ours:
                label = "dividend" if what == "dividend" else ours.code
                found = [gap._replace(item=f"{label}: {gap.item}") for gap in gaps(theirs, ours, tolerance)]
            else:
                found = [Gap(what, _described(theirs), _described(ours))]
            self.add(found, file.day, code, security, file.source, theirs.line if theirs else 0)


def _paired(
    theirs: Sequence[S], ours: Sequence[S], ids: Identifiers
) -> Iterator[tuple[str, S | None, S | None]]:
    """Pair rows by security and code, in order. Dividends left over pair up whatever their codes."""
    unpaired: dict[str, list[S]] = {}
    for row in ours:
        unpaired.setdefault(row.security, []).append(row)
    waiting = []
    for row in theirs:
        held = unpaired.get(ids.name(row), [])
        if same := [place for place, own in enumerate(held) if own.code == row.code]:
            yield ids.name(row), row, held.pop(same[0])
        else:
            waiting.append(row)
    for row in waiting:
        held = unpaired.get(ids.name(row), [])
        yield ids.name(row), row, held.pop(0) if held and isinstance(row, DividendRow) else None
    yield from ((security, None, row) for security, held in unpaired.items() for row in held)


def _described(row: AmendmentRow | DividendRow | None) -> str:
    if isinstance(row, DividendRow):
        return f"{row.code} {row.currency} {plain(row.amount or 0)}".strip()
    return f"{row.code} {row.note}".strip() if row else MISSING
