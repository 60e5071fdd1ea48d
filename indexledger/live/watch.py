"""An index's status during the day (EO 2.1): its limit, and what operators have said."""

from datetime import date, datetime

from attrs import define

from indexledger.live.board import BoardEntry
from indexledger.live.declaring import FIRM, HOLD, INDICATIVE, RELEASE
from indexledger.records.following import LiveLevel
from ledger.events import StatusChanged

_FIRM_PERCENT = 75
_ROUNDING = 1e-12  # a move of exactly the limit is no breach, whichever way its last bit falls


@define
class Watch:
    """A hold or a declaration outlasts the day. The limit is measured afresh from each open."""

    heard: int = 0  # how many of the index's events have been applied
    held: float | None = None  # the level shown while it is held
    indicative: bool = False
    day: date = date.min
    good: float = 0.0  # the last level within the limit
    # The level that an operator accepted today, and whether quotes have reached it. After a restart they
    # have not, and the way from the opening level to that one is no new move.
    accepted: float | None = None
    reached: bool = False

    def start(self, day: date, line: BoardEntry) -> None:
        if day != self.day:
            self.day, self.good, self.accepted, self.reached = day, line.opening.level, None, False

    def hear(self, event: StatusChanged, line: BoardEntry) -> None:
        """Apply a declaration. One recorded without quotes names no level, so this watch supplies its own."""
        if event.change == HOLD and self.held is None:
            self.held = event.level or self.good
        elif event.change == RELEASE:
            self.held = None
            if event.day == self.day:
                self.accepted, self.reached = event.level or line.level, False
        elif event.change in (INDICATIVE, FIRM):
            self.indicative = event.change == INDICATIVE

    def check(self, line: BoardEntry) -> str | None:
        """Hold the index if its level has just gone past the limit, and say why."""
        limit = line.opening.rules.hours.hold_percent
        if self.held is not None:
            return None
        if limit is not None:
            reach, start = float(limit) / 100 + _ROUNDING, self.accepted or line.opening.level
            self.reached |= abs(line.level - start) <= start * reach
            ends = (start,) if self.reached else (start, line.opening.level)
            if not min(ends) * (1 - reach) <= line.level <= max(ends) * (1 + reach):
                self.held = self.good
                return f"The level moved from {start:.2f} to {line.level:.2f}, past the limit of {limit}%"
        self.good = line.level
        return None

    def show(self, line: BoardEntry, closing_level: float | None, now: datetime) -> LiveLevel:
        opening = line.opening
        level = line.level if self.held is None else self.held
        if not opening.business_day or now < opening.opens:
            level = opening.previous
        elif now >= opening.closes and closing_level is not None:
            level = closing_level
        change = 100 * (level / opening.previous - 1) if opening.previous else 0.0
        return LiveLevel(opening.rules.code, now, level, change, self._status(line, now), line.firm_percent)

    def _status(self, line: BoardEntry, now: datetime) -> str:
        if not line.is_open(now):
            return "CLOSE"
        if self.held is not None:
            return "HELD"
        if self.indicative:
            return "IND"
        return "PART" if line.firm_percent < _FIRM_PERCENT else "FIRM"
