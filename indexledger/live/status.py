"""An index's status during the day (EO 2.1), set by its limit on moves and by operators' declarations."""

from datetime import date, datetime, timedelta

from attrs import define

from indexledger.live.board import BoardEntry
from indexledger.live.declaring import FIRM, HOLD, INDICATIVE, RELEASE
from indexledger.records.following import LiveLevel
from ledger.events import StatusChanged

_FIRM_PERCENT = 75
_ROUNDING = 1e-12  # a move of exactly the limit is no breach, whichever way its last bit falls
_REFILL = timedelta(minutes=5)  # how long to wait for missed quotes, since some members may have none


@define
class Watch:
    """Tracks one index's status: whether it is held or indicative, and its last level within the limit.

    A hold or a declaration lasts beyond the day, but the limit is measured afresh from each open.

    A watch that may have missed some of the day's quotes is *refilling*. The level then mixes today's prices
    with yesterday's, so a large move may not be real, and the watch starts no hold.
    """

    heard: int = 0  # how many of the index's events have been applied
    said: StatusChanged | None = None  # the last hold or release among them
    held: float | None = None  # the level shown while it is held
    guessed: bool = False  # neither the journal nor a quote gave that level
    indicative: bool = False
    day: date = date.min
    good: float = 0.0  # the last level within the limit
    accepted: float | None = None  # the level that an operator's release accepted today
    refilling: bool = False
    first_quoted: datetime | None = None  # when the first quote came, while refilling

    def start(self, day: date, line: BoardEntry, *, late: bool) -> None:
        if day != self.day:
            self.day, self.good, self.accepted = day, line.opening.level, None
            self.refilling, self.first_quoted = late and _has_limit(line), None
            if self.said and self.said.day == day and self.said.level:  # the clock returned to this day
                self._settle(self.said.change, self.said.level)

    def resume(self, former: "Watch") -> None:
        """Return to a day that a wrong clock ended early. Any later hold or release is kept."""
        self.day, self.good, self.accepted = former.day, former.good, former.accepted
        self.refilling, self.first_quoted = former.refilling, former.first_quoted
        if self.said is not former.said and self.said and self.said.day == self.day and self.said.level:
            self._settle(self.said.change, self.said.level)

    def _settle(self, change: str, level: float) -> None:
        self.good = level
        if change == RELEASE:
            self.accepted = level

    def level_for(self, change: str, line: BoardEntry) -> float | None:
        """The level that a hold would show or a release would accept, or None if quotes are missing."""
        if not line.firm_percent:
            return None
        if change == HOLD:
            return None if self.guessed else self.held or self.good
        return line.level if change == RELEASE and not self.refilling else None

    def hear(self, event: StatusChanged, line: BoardEntry) -> float | None:
        """Apply a declaration. If it names no level and this watch knows the right one, return that level."""
        if event.change in (INDICATIVE, FIRM):
            self.indicative = event.change == INDICATIVE
            return None
        today = event.day == self.day
        repeat = self.said is not None and self.said.change == event.change  # a repeat only adds the level
        level, self.said = event.level or (self.level_for(event.change, line) if today else None), event
        if event.change == HOLD:
            self.held, self.guessed = level or self.held or self.good, level is None
        elif not repeat:
            self.held, self.guessed = None, False
        if level and today:
            self._settle(event.change, level)
            self.refilling |= not line.firm_percent and _has_limit(line)  # the quotes went to another desk
        return None if event.level else level

    def refill(self, line: BoardEntry, now: datetime, *, full: bool) -> None:
        if line.firm_percent:
            self.first_quoted = min(now, self.first_quoted or now)
            waited = line.firm_percent >= _FIRM_PERCENT and now - self.first_quoted >= _REFILL
            self.refilling = not (full or waited)

    def check(self, line: BoardEntry) -> str | None:
        """Hold the index if its level has just gone past the limit, and say why."""
        if self.held is not None:
            return None
        limit, start = line.opening.rules.hours.hold_percent, self.accepted or line.opening.level
        breach = limit is not None and abs(line.level - start) > start * (float(limit) / 100 + _ROUNDING)
        if self.refilling and (breach or self.accepted or not line.firm_percent):
            return None
        if breach:
            self.held = self.good
            return f"The level moved from {start:.2f} to {line.level:.2f}, past the limit of {limit}%"
        self.good = line.level
        return None

    def doubt(self, line: BoardEntry, now: datetime) -> str | None:
        code = line.opening.rules.code
        if line.is_open(now) and self.guessed:
            return (
                f"The hold on {code} names no level, and this desk has not seen the last good one. "
                "Declare the hold again with its level."
            )
        if line.is_open(now) and self.refilling:
            return (
                f"{code} is refilling: this desk may have missed some of today's quotes, so it shows the "
                "last good level that it knows and does not judge the limit. Send all of them again."
            )
        return None

    def show(self, line: BoardEntry, now: datetime) -> LiveLevel:
        opening = line.opening
        level = self.good if self.refilling else line.level
        if self.held is not None:
            level = self.held
        if not opening.business_day or now < opening.opens:
            official = opening.official_previous
            level = previous = opening.previous if official is None else official
        else:
            official = opening.official_close if now >= opening.releases else None
            level, previous = level if official is None else official, opening.previous
        change, status = 100 * (level / previous - 1) if previous else 0.0, self._status(line, now)
        return LiveLevel(
            opening.rules.code, now, level, change, status, line.firm_percent, official is not None
        )

    def _status(self, line: BoardEntry, now: datetime) -> str:
        if not line.is_open(now):
            return "CLOSE"
        if self.held is not None:
            return "HELD"
        if self.indicative:
            return "IND"
        return "PART" if self.refilling or line.firm_percent < _FIRM_PERCENT else "FIRM"


def _has_limit(line: BoardEntry) -> bool:
    return line.opening.rules.hours.hold_percent is not None
