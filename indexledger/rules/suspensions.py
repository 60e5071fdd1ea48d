"""Ticks, deletion after the last of them (EO 6.4), and reinstatement (EO 6.5)."""

from indexledger.rules.hindsight import Hindsight
from indexledger.rules.new_issues import parent_took, relisting_ruling
from ledger.days import add_months
from ledger.decisions import MemberReinstated, SuspensionExpired, SuspensionTicked
from projections.decided import is_admissible
from projections.index import Cause, Departure
from projections.rulings import bar, protection
from projections.turn import Day, Turn

WARN_FROM_TICK = 5


def decide_ticks(today: Day) -> list[SuspensionTicked]:
    market, ticks = today.market, []
    for slot in sorted(market.suspensions.suspended(), key=market.id):
        if market.calendar(slot).is_open(today.date) and not market.listings.ended[slot]:
            ticks.append(SuspensionTicked(today.date, market.id(slot), market.suspensions.last(slot).ticks))
            if ticks[-1].tick >= WARN_FROM_TICK:
                _warn(today, slot, ticks[-1].tick)
    return ticks


def _warn(today: Day, slot: int, tick: int) -> None:
    fates: dict[str, list[str]] = {}
    for code, turn in today.turns.items():
        settings = turn.rules.suspension
        if turn.index.holds(slot) and not protection(turn, slot, against=Cause.SUSPENSION):
            day = today.market.calendar(slot).after(today.date, max(settings.days - tick, 0) + 1)
            price = "zero" if settings.exit_price == "zero" else "its halt price"
            fates.setdefault(f"at the open of {day}, at {price}", []).append(code)
    for fate, codes in fates.items():
        today.opening.warnings.append(
            f"{today.market.id(slot)} has been suspended for {tick} business days, and will be deleted "
            f"from {', '.join(codes)} {fate}. "
            "A ruling can retain it, or delete it then or sooner at a stated price"
        )


def decide_expiries(turn: Turn, past: Hindsight) -> list[SuspensionExpired]:
    market, settings, expired = turn.market, turn.rules.suspension, []
    for slot in market.suspensions.recent:
        spell = market.suspensions.last(slot)
        if spell.ticks < settings.days or not turn.index.holds(slot):
            continue
        calendar = market.calendar(slot)
        # Resuming on the eleventh day is too late.
        running = spell.resumed is None or (
            spell.ticks == settings.days and calendar.on_or_after(spell.resumed) == turn.day
        )
        if running and calendar.is_open(turn.day) and not protection(turn, slot, against=Cause.SUSPENSION):
            note = f"Suspended since {spell.since}, for {spell.ticks} business days"
            expired.append(
                SuspensionExpired(
                    turn.day, turn.index.code, market.id(slot), note, settings.exit_price == "zero"
                )
            )
    return sorted(expired, key=lambda decision: decision.security)


def decide_reinstatements(turn: Turn, past: Hindsight) -> list[MemberReinstated]:
    if not turn.rules.suspension.reinstate:
        return []
    market, decisions = turn.market, []
    for slot in market.suspensions.recent:
        departure = turn.index.history.departures.get(slot)
        if (
            departure is None
            or not departure.suspended
            or departure.day < market.suspensions.last(slot).since
        ):
            continue
        if departure.cause not in (Cause.SUSPENSION, Cause.RULING) and not _follows_parent(
            turn, slot, departure
        ):
            continue
        worthless = _proved_worthless(turn, slot, departure)
        if note := ("Delisted at no value (rule EO 6.5.2)" if worthless else _resumption(turn, slot)):
            decisions.append(MemberReinstated(turn.day, turn.index.code, market.id(slot), note, worthless))
    return sorted(decisions, key=lambda decision: decision.security)


def _follows_parent(turn: Turn, slot: int, departure: Departure) -> bool:
    """It left only because its parent index lost it, and the parent has taken it back at this open."""
    return departure.cause is Cause.UNIVERSE and parent_took(turn, slot, Cause.REINSTATEMENT, Cause.WRITE_OFF)


def _proved_worthless(turn: Turn, slot: int, departure: Departure) -> bool:
    ending = turn.today.opening.endings.get(slot)
    return bool(ending and ending.action.action == "delist" and ending.price == 0 and departure.price > 0)


def _resumption(turn: Turn, slot: int) -> str | None:
    market, spell = turn.market, turn.market.suspensions.last(slot)
    if (
        spell.resumed is None
        or relisting_ruling(turn, slot)
        or bar(turn, slot)
        or not is_admissible(turn, slot)
    ):
        return None
    if spell.resumed == turn.day and add_months(spell.since, 12) < spell.resumed:
        turn.warn(
            f"{market.id(slot)} resumes after more than a year, and will be reinstated unless a new_issue "
            "ruling says otherwise (rule EO 6.5.3)"
        )
    if market.calendar(slot).after(spell.resumed) != turn.day:
        return None
    return f"Reinstated, as trading resumed on {spell.resumed} (rule EO 6.5.1)"
