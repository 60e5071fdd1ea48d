"""A company that a screen has removed may be barred for a time, or until its rating is remedied."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from indexledger.rules.frame import Frame, ScreenResult, fails
from indexledger.rules.measures.values import numbers_in
from indexledger.rules.screens.thresholds import passes
from ledger.facts import keyword
from ledger.rating_scales import rating_value
from ledger.rulebook import Screen


def screening(frame: Frame) -> Iterator[ScreenResult]:
    bars = [screen for screen in frame.index_day.rules.screen if screen.bar_months or screen.bar_until]
    if bars and (barred := frame.standing.barred):
        # The bar applies even if another index of the series, reviewed less often, still holds the company.
        for row in np.flatnonzero(frame.where(barred.__contains__, frame.companies) & ~frame.held).tolist():
            for screen in bars:
                yield from _bar(frame, screen, row, barred[frame.companies[row]])


def _bar(frame: Frame, screen: Screen, row: int, removed: date) -> Iterator[ScreenResult]:
    name, since_failing = screen.measure[0] if screen.measure else str(screen.attribute), list[str]()
    if screen.measure and keyword(name) not in frame.measures.formulas:
        history = frame.lookback.ratings(frame.ratings_date).history(frame.companies[row], keyword(name))
        failures = np.flatnonzero(~passes(screen, np.array(history, object), numbers_in(history)))
        if not len(failures):
            return  # the company never failed this screen, so its bar came from another
        since_failing = history[failures[-1] + 1 :]
    if not frame.has_waited(removed, screen.bar_months):
        yield fails(row, "barred_for", screen.rule, day=removed, name=name, months=screen.bar_months)
    elif screen.bar_until and rating_value(screen.bar_until) not in since_failing:
        yield fails(row, "barred_until", screen.rule, day=removed, name=name, until=screen.bar_until)
