"""Comparing a series of published levels with the ledger's, figure by figure."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from attrs import frozen

from indexledger.files.reading.kinds.levels import LevelRow
from indexledger.files.reading.report import listed
from indexledger.queries.dates import last_closed
from indexledger.queries.levels import levels
from indexledger.records.answers import PUBLISHED, Level
from indexledger.tracker.comparing import MISSING, Gap, Tolerance, rounding
from indexledger.tracker.editions import EarlierEdition
from indexledger.tracker.tally import Reconciliation
from ledger.days import WEEKDAYS
from ledger.errors import InputError, Problem
from ledger.numbers import written
from ledger.publications import VARIANTS

_MOST_PLACES = 12  # the most decimals shown of the ledger's figure


@frozen
class LevelSeries:
    """A file's rows of one index in one currency, in date order, beside the ledger's."""

    check: Reconciliation
    source: str
    code: str
    rows: list[LevelRow]
    ours: dict[date, Level]
    earlier: EarlierEdition
    places: dict[str, int]  # the most decimals in each column, since a spreadsheet drops trailing zeros

    @property
    def shared(self) -> list[LevelRow]:
        return [row for row in self.rows if row.day in self.ours]

    def add(self, found: Iterable[Gap], row: LevelRow, detail: str = "") -> None:
        self.check.add(found, row.day, self.code, None, self.source, row.line, detail)

    def rounding(self, row: LevelRow, name: str) -> Decimal:
        return rounding(row.figures[name], self.places[name])

    def compare_figures(self) -> None:
        for row in self.shared:
            ours, then = self.ours[row.day], self.earlier.published.get(row.day)
            names = [
                name
                for name in row.figures
                if not any(self._agrees(row, name, each) for each in _forms(ours, name))
            ]
            agreed_then = [
                self._agrees(row, name, getattr(then, name)) for name in names if hasattr(then, name)
            ]
            cause = self.earlier.cause(row.day, is_certain=bool(agreed_then)) if all(agreed_then) else ""
            self.add([self._gap(row, name) for name in names], row, cause)

    def compare_days(self) -> None:
        """Report the days that only the file has, or only the ledger."""
        name = next(name for name in VARIANTS if name in self.places)
        for row in self.rows:
            if row.day not in self.ours:
                self.add([self._gap(row, name)], row)
        absent = sorted(self.ours.keys() - {row.day for row in self.rows})
        if len(absent) * 2 >= len(self.ours) > 0:
            self.check.notes.append(
                f"{self.source} is not a daily series of {self.code}, so the days it lacks are not listed."
            )
            return
        for day in absent:
            held = getattr(self.ours[day], name)
            gap = Gap(words(name), MISSING, MISSING if held is None else self._shown(name, held))
            self.check.add([gap], day, self.code, None, self.source, 0)

    def note_corrections(self) -> None:
        if any(
            row.published is not None and not row.official and day not in self.earlier.mended
            for day, row in self.ours.items()
        ):
            self.check.notes.append(
                f"Corrections have moved {self.code} from its published levels, and the corrected ones "
                "were compared. See `restate(dry_run=True)`."
            )

    def _agrees(self, row: LevelRow, name: str, held: float | None) -> bool:
        tolerance = None if name == "constituents" else self.check.tolerance
        tolerance = tolerance or Tolerance(self.rounding(row, name))
        return held is not None and tolerance.allows(row.figures[name], written(held))

    def _gap(self, row: LevelRow, name: str) -> Gap:
        given, held = row.figures[name], getattr(self.ours[row.day], name) if row.day in self.ours else None
        if held is None:
            return Gap(words(name), f"{given:f}", MISSING)
        return Gap(words(name), f"{given:f}", self._shown(name, held), float(given - written(held)))

    def _shown(self, name: str, held: float) -> str:
        places = 0 if isinstance(held, int) else min(self.places[name] + 2, _MOST_PLACES)
        return f"{written(held):.{places}f}"


def _forms(ours: Level, name: str) -> list[float | None]:
    """One of the ledger's figures, and its published form if that differs only by rounding."""
    published = getattr(ours, PUBLISHED.get(name, ""), None)
    return [getattr(ours, name), published if ours.official else None]


def series_in(check: Reconciliation, source: str, rows: list[LevelRow]) -> Iterator[LevelSeries]:
    codes = check.view.rulebooks.published
    default = check.index or (codes[0] if len(codes) == 1 else None)
    by_code: dict[str, dict[str | None, list[LevelRow]]] = {}
    for row in sorted(rows, key=lambda row: row.day):
        if (code := row.code or default) is None:
            advice = (
                f"give `index=`, with one of {listed(list(codes))}" if codes else "and the ledger has none"
            )
            advice += ". If it has one security's closes, give `ReadOptions.security`"
            raise InputError([Problem(f"does not say which index it is of; {advice}", source)])
        by_code.setdefault(code, {}).setdefault(row.currency, []).append(row)
    for theirs, ours in check.matched(source, list(by_code)).items():
        for currency, own in by_code[theirs].items():
            check.compared += len(own)
            yield _series(check, source, ours, currency, own)


def _series(
    check: Reconciliation, source: str, code: str, currency: str | None, rows: list[LevelRow]
) -> LevelSeries:
    view, places = check.view, dict[str, int]()
    first = max(WEEKDAYS.on_or_after(rows[0].day), view.rulebooks.launch_day(code))
    last = min(rows[-1].day, last_closed(view))
    ours = {row.date: row for row in levels(view, code, None, first, last, currency)} if first <= last else {}
    for name, number in (each for row in rows for each in row.figures.items()):
        places[name] = max(places.get(name, 0), -int(number.as_tuple().exponent))
    return LevelSeries(check, source, code, rows, ours, EarlierEdition.of(view, code, first, last), places)


def words(name: str) -> str:
    return name.replace("_", " ")
