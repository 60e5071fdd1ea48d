"""Deciding a suspension's ticks, the deletion after the last tick (EO 6.4), and reinstatement (EO 6.5)."""

from datetime import date

from indexledger.rules.lookback import Lookback
from indexledger.rules.new_issues import parent_took
from indexledger.rules.reserves import passes_gate
from ledger.days import WEEKDAYS, add_months
from ledger.decisions import MemberReinstated, SuspensionExpired, SuspensionTicked
from projections.index.day import IndexDay, ReplayDay
from projections.index.deadline import as_counted, is_late
from projections.index.gate import has_resumed
from projections.index.reinstatement import can_return
from projections.index.rulings import protection, relisting_ruling
from projections.index.state import Cause, Departure
from projections.market.suspensions import Spell

WARN_FROM_TICK = 5


def decide_ticks(today: ReplayDay) -> list[SuspensionTicked]:
    market, ticks = today.market, []
    for slot in sorted(market.suspensions.suspended(), key=market.id):
        if market.calendar(slot).is_open(today.date) and not market.listings.ended[slot]:
            ticks.append(SuspensionTicked(today.date, market.id(slot), market.suspensions.last(slot).ticks))
            if ticks[-1].tick >= WARN_FROM_TICK:
                _warn(today, slot, f"has been suspended for {ticks[-1].tick} business days")
    for slot in sorted(today.resumed, key=market.id):
        if (spell := market.suspensions.last(slot)).resumed == today.date and spell.resumed_at:
            _warn(today, slot, f"resumed trading at {spell.resumed_at:%H:%M}, after the deadline")
    return ticks


def running_spell(index_day: IndexDay, slot: int) -> Spell:
    """The suspension that may delete a member: its last, unless the one before was just lifted too late."""
    spells = index_day.market.suspensions.spells[slot]
    for spell in spells[-2:-1]:
        lifted = as_counted(index_day, slot, spell).resumed
        if is_late(index_day, slot, spell) and lifted and index_day.day <= lifted:
            return spell
    return spells[-1]


def is_at_stake(index_day: IndexDay, slot: int) -> bool:
    """Whether a member is suspended at this close, or has resumed too late to escape deletion."""
    resumed = as_counted(index_day, slot, index_day.market.suspensions.last(slot)).resumed
    return index_day.index.holds(slot) and (resumed is None or index_day.day < resumed)


def coming_deletion(index_day: IndexDay, slot: int) -> tuple[date, str]:
    """The open at which a suspended member will leave if nothing changes, and its exit price in words."""
    index_day = index_day.leader
    market, settings = index_day.market, index_day.rules.suspension
    ticks_left = max(settings.days - as_counted(index_day, slot, running_spell(index_day, slot)).ticks, 0)
    day = market.calendar(slot).after(index_day.day, ticks_left + 1)
    return day, "zero" if settings.exit_price == "zero" else "its halt price"


def _warn(today: ReplayDay, slot: int, news: str) -> None:
    fates: dict[tuple[date, str], list[str]] = {}
    for code, index_day in today.index_days.items():
        if is_at_stake(index_day, slot) and not protection(index_day, slot, against=Cause.SUSPENSION):
            fates.setdefault(coming_deletion(index_day, slot), []).append(code)
    for (day, price), codes in fates.items():
        is_last = day == today.market.calendar(slot).after(today.date)
        (today.opening.warnings if is_last else today.opening.reminders).append(
            f"{today.market.id(slot)} {news}, and will be deleted "
            f"from {', '.join(codes)} at the open of {day}, at {price}. "
            "A ruling can retain it, or delete it then or sooner at a stated price"
        )


def may_expire(index_day: IndexDay) -> bool:
    """Whether any member may have been suspended for long enough to be deleted."""
    suspensions, days = index_day.market.suspensions, index_day.rules.suspension.days
    overdue = index_day.today.remembered(
        (may_expire, days),
        lambda: [
            slot
            for slot in suspensions.recent
            if suspensions.last(slot).ticks >= days
            or any(each.resumed_at for each in suspensions.spells[slot][-2:])
        ],
    )
    return any(map(index_day.index.since.item, overdue))


def may_return(index_day: IndexDay) -> bool:
    """Whether any security that left while suspended could be reinstated."""
    return bool(index_day.suspended_leavers())


def decide_expiries(index_day: IndexDay, lookback: Lookback) -> list[SuspensionExpired]:
    market, settings, day, expired = index_day.market, index_day.rules.suspension, index_day.day, []
    at_zero = settings.exit_price == "zero"
    for slot in () if index_day.rules.is_carve_out else market.suspensions.recent:  # its parent decides
        if not index_day.index.holds(slot):
            continue
        actual = running_spell(index_day, slot)
        if (spell := as_counted(index_day, slot, actual)).ticks < settings.days:
            continue
        calendar = market.calendar(slot)
        # Resuming on the day after the last tick is too late.
        running = spell.resumed is None or (
            spell.ticks == settings.days and calendar.on_or_after(spell.resumed) == day
        )
        due = running and calendar.is_open(day) and not protection(index_day, slot, against=Cause.SUSPENSION)
        if not due:
            continue
        note, price = f"Suspended since {spell.since}, for {spell.ticks} business days", None
        if actual.resumed and is_late(index_day, slot, actual):
            note = f"Suspended since {spell.since}, until {actual.resumed_at:%H:%M} on day {spell.ticks}"
            price = None if at_zero else _halt_price(index_day, lookback, slot, actual.resumed)
        if not _leaves_with_parent(index_day, slot, 0.0 if at_zero else price):
            expired.append(
                SuspensionExpired(day, index_day.index.code, market.id(slot), note, at_zero, price)
            )
    return sorted(expired, key=lambda decision: decision.security)


def _halt_price(index_day: IndexDay, lookback: Lookback, slot: int, resumed: date) -> float:
    """The price at which a security stood before it resumed trading, adjusted for its actions since."""
    then = lookback.close(WEEKDAYS.before(resumed))
    adjustment: float = index_day.market.quotes.adjustment.item(slot) / then.adjustment.item(slot)
    return float(then.price[slot]) * adjustment


def _leaves_with_parent(index_day: IndexDay, slot: int, price: float | None) -> bool:
    """Whether a suspended member should leave with its parent index today, at the parent's exit price.

    False if the parent also deletes it for the suspension, and at the same `price`.
    """
    move = index_day.parents_move(slot, joined=False)
    if move is None or protection(index_day, slot, against=Cause.UNIVERSE):
        return False
    return move.price != price or not isinstance(move.source, SuspensionExpired)


def decide_reinstatements(index_day: IndexDay, lookback: Lookback) -> list[MemberReinstated]:
    if not index_day.rules.suspension.reinstate:
        return []
    market, day, decisions = index_day.market, index_day.day, []
    for slot in market.suspensions.recent:
        departure, calendar = index_day.index.history.departures.get(slot), market.calendar(slot)
        if not (departure and departure.suspended):
            continue
        if departure.day < market.suspensions.out_of_trading_since(slot, calendar):
            continue  # it has traded since it left, so this is a different suspension
        worthless = _proved_worthless(index_day, slot, departure)
        if note := (
            "Delisted at no value (rule EO 6.5.2)" if worthless else _resumption(index_day, slot, departure)
        ):
            decisions.append(MemberReinstated(day, index_day.index.code, market.id(slot), note, worthless))
    return sorted(decisions, key=lambda decision: decision.security)


def _proved_worthless(index_day: IndexDay, slot: int, departure: Departure) -> bool:
    """Whether a former member that left at a price above zero has ended worthless, without trading again."""
    ending, resumed = (
        index_day.today.opening.endings.get(slot),
        index_day.market.suspensions.last(slot).resumed,
    )
    untraded = resumed is None or index_day.day <= index_day.market.calendar(slot).after(resumed)
    return bool(ending and ending.is_worthless and departure.price > 0 and untraded)


def _resumption(index_day: IndexDay, slot: int, departure: Departure) -> str | None:
    market, spell = index_day.market, index_day.market.suspensions.last(slot)
    with_parent = departure.cause is Cause.UNIVERSE and parent_took(index_day, slot, Cause.REINSTATEMENT)
    if not (with_parent or can_return(index_day, slot, departure)):
        return None
    if spell.resumed is None or relisting_ruling(index_day, slot) or not passes_gate(index_day, slot):
        return None
    since = market.suspensions.out_of_trading_since(slot, market.calendar(slot))
    if spell.resumed == index_day.day and add_months(since, 12) < spell.resumed:
        index_day.warn(
            f"{market.id(slot)} resumes after more than a year, and will be reinstated unless a new_issue "
            "ruling says otherwise (rule EO 6.5.3)"
        )
    # If a holiday is withdrawn late, the day of return may have passed. The member then returns at the next
    # open.
    if not (has_resumed(index_day, slot) and market.calendar(slot).is_open(index_day.day)):
        return None
    return f"Reinstated, as trading resumed on {spell.resumed} (rule EO 6.5.1)"
