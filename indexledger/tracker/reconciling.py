"""Comparing tracker files, exchange-rate files and series of levels with the ledger."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypeVar

from attrs import evolve

from indexledger.files.options import ReadOptions
from indexledger.files.reading import read_levels
from indexledger.files.reading.report import listed
from indexledger.files.rows import Source
from indexledger.tracker.build_rows import trackers
from indexledger.tracker.comparing import (
    MISSING,
    ROUNDING_ONLY,
    Gap,
    Identifiers,
    RowComparison,
    fixed_formats,
    marks,
)
from indexledger.tracker.editions import EarlierEdition
from indexledger.tracker.layout import AmendmentRow, DividendRow, ExchangeRates, IndexRow, Tracker
from indexledger.tracker.publishing import first_open, last_open
from indexledger.tracker.rates import RateHistory
from indexledger.tracker.returns import compare_returns
from indexledger.tracker.series import series_in
from indexledger.tracker.tally import Reconciliation
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.numbers import plain, written

S = TypeVar("S", AmendmentRow, DividendRow)


def compare_series(check: Reconciliation, path: Source, options: ReadOptions, *, returns: bool) -> None:
    rows, notes = read_levels(path, options)
    check.notes += notes
    for series in series_in(check, path.name, rows):
        if returns:
            compare_returns(series)
        else:
            series.compare_figures()
        series.compare_days()
        series.note_corrections()


def compare_rates(check: Reconciliation, files: list[ExchangeRates]) -> None:
    history = RateHistory(check.view, max((file.day for file in files), default=date.min))
    for file in files:
        comparison = RowComparison(check.tolerance or ROUNDING_ONLY, fixed_formats(file.rates))
        ours = {code: written(rate.per_usd) for code, rate in history.at_next_open(file.day).items()}
        check.compared += len(file.rates)
        for row in file.rates:
            if row.currency in ours:
                found = list(comparison.gaps(row, evolve(row, per_usd=ours[row.currency])))
            else:
                found = [Gap("USD Exchange Rate", plain(row.per_usd or 0), MISSING)]
            check.add(found, file.day, None, row.currency, file.source, row.line)
        for code in sorted(history.on(file.day).keys() - {USD, *(row.currency for row in file.rates)}):
            gap = Gap("USD Exchange Rate", MISSING, plain(ours[code]))
            check.add([gap], file.day, None, code, file.source, 0)


def compare_trackers(check: Reconciliation, files: list[Tracker]) -> None:
    view, ids = check.view, Identifiers(check.view)
    wanted: dict[str, dict[date, list[Tracker]]] = {}
    for file in files:
        codes = check.matched(file.source, list(dict.fromkeys(row.index for row in file.indices)))
        for theirs, ours in codes.items():
            wanted.setdefault(ours, {}).setdefault(file.day, []).append(_part(check, file, theirs))
        rows: list[AmendmentRow | DividendRow] = [*file.amendments, *file.dividends]
        if others := {row.marker for row in rows if not any(marks(row.marker, code) for code in codes)}:
            check.skip(f"the rows marked {listed(sorted(others))}", file.source)
    for code, by_day in wanted.items():
        first, last = first_open(view, code), last_open(view, code)
        if days := [day for day in by_day if first <= day <= last and WEEKDAYS.is_open(day)]:
            earlier = EarlierEdition.of(view, code, WEEKDAYS.before(min(days)), max(days))
            for own, _ in trackers(view, code, min(days), max(days)):
                for file in by_day.pop(own.day, ()):
                    _open(check, file, own, ids, earlier.cause(WEEKDAYS.before(own.day), own.day))
        for file in (each for left in by_day.values() for each in left):
            check.compared += 1
            check.add(
                [Gap("open", "present", MISSING)], file.day, code, None, file.source, file.indices[0].line
            )


def _part(check: Reconciliation, file: Tracker, code: str) -> Tracker:
    """The part of a tracker file that is about one index.

    A later TRACK01 row with the same code and a different name is taken for a sector, and skipped.
    """
    rows = [row for row in file.indices if row.index == code]
    whole = [row for row in rows if row.name in ("", rows[0].name)]
    if sectors := [row.name for row in rows if row not in whole]:
        check.skip(
            f"the {IndexRow.SECTION} rows of {listed(sectors)}, taken for sectors of {code}", file.source
        )
    amendments = [row for row in file.amendments if marks(row.marker, code)]
    dividends = [row for row in file.dividends if marks(row.marker, code)]
    return Tracker(file.day, whole, amendments, dividends, file.source)


def _open(check: Reconciliation, file: Tracker, own: Tracker, ids: Identifiers, cause: str) -> None:
    rows = [*file.indices, *file.amendments, *file.dividends]
    code, comparison = (
        own.indices[0].index,
        RowComparison(check.tolerance or ROUNDING_ONLY, fixed_formats(rows)),
    )
    check.compared += len(rows)
    for row in file.indices:
        check.add(comparison.gaps(row, own.indices[0]), file.day, code, None, file.source, row.line, cause)
    pairs = *_paired(file.amendments, own.amendments, ids), *_paired(file.dividends, own.dividends, ids)
    for security, theirs, ours in pairs:
        what = "dividend" if isinstance(theirs or ours, DividendRow) else "amendment"
        if theirs and ours:
            label = "dividend" if what == "dividend" else ours.code
            found = [gap._replace(item=f"{label}: {gap.item}") for gap in comparison.gaps(theirs, ours)]
        else:
            found = [Gap(what, _described(theirs), _described(ours))]
        check.add(found, file.day, code, security, file.source, theirs.line if theirs else 0, cause)
    for heading in sorted(comparison.unheld):
        check.skip(f"{heading}, where the ledger has none", file.source)
    check.notes += [
        f"{heading} is worded otherwise in the ledger, which counts as no difference."
        for heading in sorted(comparison.reworded)
    ]


def _paired(
    theirs: Sequence[S], ours: Sequence[S], ids: Identifiers
) -> Iterator[tuple[str, S | None, S | None]]:
    """Pair the file's rows with the ledger's, by security and code.

    Dividends left over are then paired by security alone. A row with no partner is paired with None.
    """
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
