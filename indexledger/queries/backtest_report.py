"""What a backtest notes on each day of its replay, and the report that it makes of that."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from math import fsum

from attrs import Factory, define

from indexledger.queries.levels import level_row
from indexledger.queries.performance import CALENDAR_DAYS_A_YEAR, measured, periods_of, volatility
from indexledger.records.answers import Level
from indexledger.records.backtests import Backtest, BacktestReview, BacktestSummary
from indexledger.records.checks import Finding
from indexledger.records.performance import Performance
from indexledger.records.table import Records
from ledger.days import add_months
from ledger.decisions import CappingDecided, IndexDecision, RebalanceDecided, ReviewApplied, ReviewDecided
from ledger.descriptions import spaced
from ledger.editions import EDITION
from ledger.errors import LedgerError
from ledger.publications import Published
from ledger.reasons import failed_screens
from ledger.view import LedgerView
from projections.figures import Figures
from projections.index.day import ReplayDay
from projections.index.turnover import turnover

_NOTES_SHOWN = 20


@define
class Trial:
    """One index's days in a backtest."""

    view: LedgerView
    code: str
    figures: list[Figures] = Factory(list)  # of its business days, and of its base date
    label: str = ""
    turnover: dict[date, float] = Factory(dict)
    reviews: list[BacktestReview] = Factory(list)
    notes: list[str] = Factory(list)
    disputed: list[Finding] | None = None  # the fund's findings, or None if the fund was not run
    _screens: str = ""  # of the review that is pending

    def note_open(self, today: ReplayDay) -> None:
        if (index_day := today.index_days.get(self.code)) and index_day.previous.total_return:
            self.turnover[today.date] = turnover(index_day)

    def note_close(self, today: ReplayDay) -> None:
        self.figures += [
            row for row in today.figures if row.code == self.code and (row.business_day or not self.figures)
        ]
        if (index_day := today.index_days.get(self.code)) is None:
            return
        is_launch = today.date not in self.turnover
        own = [
            each for each in today.decisions if isinstance(each, IndexDecision) and each.index == self.code
        ]
        cut_off = next((_screens(each) for each in own if isinstance(each, ReviewDecided)), None)
        weighed = [each for each in own if isinstance(each, CappingDecided | RebalanceDecided)]
        applied = any(isinstance(each, ReviewApplied) for each in own)
        if applied or weighed or (is_launch and cut_off is not None):
            joined = sum(move.joined for move in index_day.moves)
            self.reviews.append(
                BacktestReview(
                    today.date,
                    len(index_day.members()),
                    joined,
                    len(index_day.moves) - joined,
                    self.turnover.get(today.date),
                    (cut_off or "") if is_launch else self._screens * applied,
                    _counted(Counter(limit for each in weighed for limit in each.weights.limits if limit)),
                )
            )
        self._screens = self._screens if cut_off is None else cut_off


def _screens(review: ReviewDecided) -> str:
    """The screens and steps that kept companies out. A company counts under each screen that it failed."""
    counts = Counter(each.step for each in review.verdicts if each.step not in ("", "screen"))
    for verdict in (each for each in review.verdicts if each.step == "screen"):
        counts.update(failed_screens(review, verdict) or [verdict.step])
    return _counted(counts)


def _counted(counts: Counter[str]) -> str:
    ranked = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    return "; ".join(f"{spaced(name)}: {count:,}" for name, count in ranked)


def report(trials: Sequence[Trial], notes: list[str]) -> Backtest:
    """The report on the first trial, beside the second if there is one."""
    trial, view = trials[0], trials[0].view
    start, end = max(each.figures[0].day for each in trials), min(each.figures[-1].day for each in trials)
    if start > end:
        raise LedgerError(
            f"{trial.code} and {trials[-1].code} have no day in common, so they cannot be compared."
        )
    currencies = [each.view.rulebooks.currency(each.code) for each in trials]
    if len(set(currencies)) > 1:
        notes.append(f"Each index's figures are in its own currency: {' and '.join(currencies)}.")
    derived = [each.code for each in trials if each.code in each.view.rulebooks.derived]
    if len(trials) > len(derived) == 1:
        notes.append(
            f"{derived[0]} is derived, so its return is that of its level, which may leave out dividends. "
            "The other index's is its total return."
        )
    summaries = [
        _summary(each, start, end, trials[1] if each is trial and trials[1:] else None) for each in trials
    ]
    rows = [row for row in trial.figures if row.business_day]
    levels = [level_row(view, row, Published.of(row, view.batch, EDITION)) for row in rows]
    performance = periods_of(view, trial.code, trial.figures, trial.figures[-1].day, None)
    warnings = [*map(str, trial.disputed or ()), *notes, *trial.notes]
    more = [f"... and {len(warnings) - _NOTES_SHOWN:,} more."] * (len(warnings) > _NOTES_SHOWN)
    return Backtest(
        Records(BacktestSummary, summaries),
        Records(Performance, (row for row in performance if row.start)),
        Records(BacktestReview, trial.reviews),
        Records(Level, levels),
        (_caveat(trial.disputed), *warnings[:_NOTES_SHOWN], *more),
    )


def _caveat(disputed: list[Finding] | None) -> str:
    if disputed is None:
        proof = "The levels are not proved by a second calculation; for that, give `prove=`."
    elif disputed:
        days = len({each.date for each in disputed})
        proof = f"Do not rely on the levels: a second calculation disagrees on {days:,} of the days."
    else:
        proof = "A second calculation agrees with every level."
    return f"A backtest: nothing is recorded, and the input data is not checked. {proof}"


def _summary(trial: Trial, start: date, end: date, other: Trial | None) -> BacktestSummary:
    since = max(row.day for row in trial.figures if row.day <= start)
    rows = [row for row in trial.figures if since <= row.day <= end]
    whole = measured("all", rows)
    is_derived, counts = rows[0].total_return is None, [row.constituents for row in rows if row.constituents]
    traded = (
        fsum(each for day, each in trial.turnover.items() if start < day <= end) if trial.turnover else None
    )
    years = (end - start).days / CALENDAR_DAYS_A_YEAR
    return BacktestSummary(
        trial.label or trial.code,
        start,
        end,
        whole.price_return if is_derived else whole.total_return,
        whole.annualised_price_return if is_derived else whole.annualised_total_return,
        whole.volatility,
        whole.max_drawdown,
        _tracking_error(rows, other.figures) if other else None,
        traded,
        traded / years if traded is not None and add_months(start, 12) < end else None,
        min(counts, default=None),
        max(counts, default=None),
    )


def _tracking_error(rows: Sequence[Figures], others: Sequence[Figures]) -> float | None:
    ours, theirs = (
        {row.day: row.level if row.total_return is None else row.total_return for row in each}
        for each in (rows, others)
    )
    days = [day for day in ours if ours[day] and theirs.get(day)]
    return volatility([ours[day] / ours[eve] - theirs[day] / theirs[eve] for eve, day in pairwise(days)])
