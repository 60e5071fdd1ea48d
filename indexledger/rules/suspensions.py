"""Ticks, deletion after the last of them (EO 6.4), and reinstatement (EO 6.5)."""

from indexledger.rules.lookback import Lookback
from indexledger.rules.new_issues import parent_took, relisting_ruling
from ledger.days import add_months
from ledger.decisions import MemberReinstated, SuspensionExpired, SuspensionTicked
from projections.index.day import IndexDay, ReplayDay
from projections.index.decisions import is_admissible
from projections.index.rulings import bar, protection
from projections.index.state import Cause, Departure

WARN_FROM_TICK = 5


def decide_ticks(today: ReplayDay) -> list[SuspensionTicked]:
    market, ticks = today.market, []
    for slot in sorted(market.suspensions.suspended(), key=market.id):
        if market.calendar(slot).is_open(today.date) and not market.listings.ended[slot]:
            ticks.append(SuspensionTicked(today.date, market.id(slot), market.suspensions.last(slot).ticks))
            if ticks[-1].tick >= WARN_FROM_TICK:
                _warn(today, slot, ticks[-1].tick)
    return ticks


def _warn(today: ReplayDay, slot: int, tick: int) -> None:
    fates: dict[str, list[str]] = {}
    for code, index_day in today.index_days.items():
        settings = index_day.rules.suspension
        if index_day.index.holds(slot) and not protection(index_day, slot, against=Cause.SUSPENSION):
            day = today.market.calendar(slot).after(today.date, max(settings.days - tick, 0) + 1)
            price = "zero" if settings.exit_price == "zero" else "its halt price"
            fates.setdefault(f"at the open of {day}, at {price}", []).append(code)
    for fate, codes in fates.items():
        today.opening.warnings.append(
            f"{today.market.id(slot)} has been suspended for {tick} business days, and will be deleted "
            f"from {', '.join(codes)} {fate}. "
            "A ruling can retain it, or delete it then or sooner at a stated price"
        )


def decide_expiries(index_day: IndexDay, lookback: Lookback) -> list[SuspensionExpired]:
    market, settings, expired = index_day.market, index_day.rules.suspension, []
    for slot in market.suspensions.recent:
        spell = market.suspensions.last(slot)
        if spell.ticks < settings.days or not index_day.index.holds(slot):
            continue
        calendar = market.calendar(slot)
        # Resuming on the eleventh day is too late.
        running = spell.resumed is None or (
            spell.ticks == settings.days and calendar.on_or_after(spell.resumed) == index_day.day
        )
        if (
            running
            and calendar.is_open(index_day.day)
            and not protection(index_day, slot, against=Cause.SUSPENSION)
        ):
            note = f"Suspended since {spell.since}, for {spell.ticks} business days"
            expired.append(
                SuspensionExpired(
                    index_day.day, index_day.index.code, market.id(slot), note, settings.exit_price == "zero"
                )
            )
    return sorted(expired, key=lambda decision: decision.security)


def decide_reinstatements(index_day: IndexDay, lookback: Lookback) -> list[MemberReinstated]:
    if not index_day.rules.suspension.reinstate:
        return []
    market, decisions = index_day.market, []
    for slot in market.suspensions.recent:
        departure = index_day.index.history.departures.get(slot)
        if (
            departure is None
            or not departure.suspended
            or departure.day < market.suspensions.last(slot).since
        ):
            continue
        if departure.cause not in (Cause.SUSPENSION, Cause.RULING) and not _follows_parent(
            index_day, slot, departure
        ):
            continue
        worthless = _proved_worthless(index_day, slot, departure)
        if note := ("Delisted at no value (rule EO 6.5.2)" if worthless else _resumption(index_day, slot)):
            decisions.append(
                MemberReinstated(index_day.day, index_day.index.code, market.id(slot), note, worthless)
            )
    return sorted(decisions, key=lambda decision: decision.security)


def _follows_parent(index_day: IndexDay, slot: int, departure: Departure) -> bool:
    """It left only because its parent index lost it, and the parent has taken it back at this open."""
    return departure.cause is Cause.UNIVERSE and parent_took(
        index_day, slot, Cause.REINSTATEMENT, Cause.WRITE_OFF
    )


def _proved_worthless(index_day: IndexDay, slot: int, departure: Departure) -> bool:
    ending = index_day.today.opening.endings.get(slot)
    return bool(ending and ending.action.action == "delist" and ending.price == 0 and departure.price > 0)


def _resumption(index_day: IndexDay, slot: int) -> str | None:
    market, spell = index_day.market, index_day.market.suspensions.last(slot)
    if (
        spell.resumed is None
        or relisting_ruling(index_day, slot)
        or bar(index_day, slot)
        or not is_admissible(index_day, slot)
    ):
        return None
    if spell.resumed == index_day.day and add_months(spell.since, 12) < spell.resumed:
        index_day.warn(
            f"{market.id(slot)} resumes after more than a year, and will be reinstated unless a new_issue "
            "ruling says otherwise (rule EO 6.5.3)"
        )
    if market.calendar(slot).after(spell.resumed) != index_day.day:
        return None
    return f"Reinstated, as trading resumed on {spell.resumed} (rule EO 6.5.1)"
