"""How a committee's rulings act on an index, and for how long."""

from attrs import evolve

from ledger.days import WEEKDAYS
from ledger.facts import Ruling
from ledger.reference_data import MEMBERSHIP
from projections.index.day import IndexDay
from projections.index.deadline import as_counted
from projections.index.gate import can_hold
from projections.index.state import Cause, Departure


def protection(index_day: IndexDay, slot: int, *, against: Cause) -> Ruling | None:
    """The `add` or `retain` ruling that keeps a member which a rule would otherwise remove.

    A ruling with `until` lasts through that day. Without `until`, a ruling made during a suspension lasts as
    long as the suspension. Otherwise a `retain` lasts through the next review, and an `add` lasts until that
    review.
    """
    ruling = index_day.today.rulings.latest(
        MEMBERSHIP, index_day.index.code, index_day.market.id(slot), index_day.day
    )
    if ruling is None or ruling.ruling not in ("add", "retain"):
        return None
    if ruling.until is not None:
        return ruling
    spell = index_day.market.suspensions.covering(slot, ruling.date)
    if spell is not None and (ruling.ruling == "retain" or against is Cause.SUSPENSION):
        resumed = as_counted(index_day, slot, spell).resumed
        running = resumed is None or index_day.market.calendar(slot).on_or_after(resumed) >= index_day.day
        return ruling if running else None
    if ruling.ruling == "add" and against is not Cause.UNIVERSE:
        pending = index_day.index.history.pending
        return ruling if against is Cause.REVIEW and pending and ruling.date > pending.cutoff else None
    # A ruling dated on the base date acts after the launch, and so lasts until the first review.
    history = index_day.index.history
    fresh = (
        ruling.date > history.cutoff or WEEKDAYS.on_or_after(ruling.date) == history.cutoff == history.applied
    )
    return ruling if fresh else None


def relisting_ruling(index_day: IndexDay, slot: int) -> Ruling | None:
    """The ruling that treats a security's return from its last suspension as a new issue."""
    suspensions = index_day.market.suspensions
    if slot not in suspensions.spells:
        return None
    ruling = index_day.today.rulings.latest(
        ["new_issue"], index_day.index.code, index_day.market.id(slot), index_day.day
    )
    return ruling if ruling and ruling.date >= suspensions.last(slot).since else None


def recap_ruling(index_day: IndexDay) -> Ruling | None:
    """The `recap` ruling that resets the weights at this open, if there is one.

    A ruling that names no index applies to every capped index.
    """
    rulings = reversed(index_day.today.rulings.starting(index_day.index.code, index_day.day))
    recaps = (each for each in rulings if each.ruling == "recap")
    return next((each for each in recaps if each.index or index_day.rules.capping), None)


def apply_membership_rulings(index_day: IndexDay, rulings: list[Ruling]) -> None:
    index = index_day.index
    for ruling in rulings:
        if ruling.ruling not in ("add", "delete", "bar"):
            continue
        slot = index_day.market.register.slots[ruling.security]
        if ruling.ruling == "add":
            _add(index_day, slot, ruling)
        elif index.holds(slot):
            cause = Cause.BAR if ruling.ruling == "bar" or ruling.until else Cause.RULING
            index_day.leave(
                slot, cause, ruling.cite(), ruling, None if ruling.price is None else float(ruling.price)
            )
            index.waiting = True
        elif ruling.ruling == "delete" and not ruling.until and index_day.mirrored()[slot]:
            # The security was only waiting to join. Like any deleted member, it now needs a new `join`.
            never_held = Departure(index_day.day, Cause.RULING, 0.0, 1.0, suspended=False)
            left = index.history.departures.get(slot, never_held)
            index.history.departures[slot] = evolve(left, day=index_day.day, cause=Cause.RULING)


def _add(index_day: IndexDay, slot: int, ruling: Ruling) -> None:
    # A ruling for all indices applies only to those whose universe has the security.
    if index_day.index.holds(slot) or not (ruling.index or index_day.universe[slot]):
        return
    if can_hold(index_day, slot) and index_day.weighting.gives_weight(index_day.market, slot):
        index_day.join(slot, Cause.RULING, ruling.cite(), ruling)
        index_day.index.waiting = True
    else:
        index_day.warn(
            f"{ruling.security} has no price or no weight, or has ended, "
            f"so the {ruling.cite()} cannot be applied"
        )


def ruled_exit(rulings: list[Ruling], security: str) -> Ruling | None:
    """Today's ruling that states the price at which a security leaves."""
    return next((each for each in rulings if each.security == security and each.price is not None), None)
