"""A new issue joins after its first few days, without waiting for a review (EO 6.1.1)."""

from datetime import date

from indexledger.rules.eligibility import judge_companies
from indexledger.rules.hindsight import Hindsight
from indexledger.rules.new_issues import issued_on, parent_took
from indexledger.rules.screens.sitting import Sitting, cite
from indexledger.rules.series import standing
from ledger.decisions import NewIssueAdded
from projections.index import Cause
from projections.turn import Turn


def decide_fast_entries(turn: Turn, past: Hindsight) -> list[NewIssueAdded]:
    settings, review, market = turn.rules.between_reviews, turn.rules.review, turn.market
    days = settings.fast_entry_days
    if days is None or review is None:
        return []
    # Weekends and holidays can stretch the wait, but not to this.
    recent = market.quotes.first_day > turn.day.toordinal() - 2 * days - 21
    recent[market.suspensions.recent] = True
    if parent := turn.today.turns.get(turn.rules.universe):
        recent[[move.slot for move in parent.moves]] = True
    decisions = []
    for slot in market.register.in_order(recent & (turn.universe > 0) & (turn.index.since == 0)).tolist():
        if last := _last_day_of_wait(turn, slot, days):
            sitting = Sitting(
                turn,
                past,
                review,
                "fast_entry",
                last,
                last,
                last,
                turn.day,
                [slot],
                standing(turn, "fast_entry"),
            )
            (judgement,) = judge_companies(sitting, {slot}).values()
            if judgement.lines:
                note = "; ".join(
                    [f"New issue, after the close of {last}{cite(settings.rule)}", *judgement.reasons]
                )
                decisions.append(NewIssueAdded(turn.day, turn.index.code, market.id(slot), note))
    return decisions


def _last_day_of_wait(turn: Turn, slot: int, days: int) -> date | None:
    """If its wait ended at the last close, and it was in the universe by then or its parent has taken it."""
    if parent_took(turn, slot, Cause.NEW_ISSUE):
        return turn.calendar.before(turn.day)
    issued, calendar = issued_on(turn, slot), turn.market.calendar(slot)
    if issued is None:
        return None
    last = calendar.after(calendar.on_or_after(issued), days - 1)
    in_time = turn.universe[slot] <= last.toordinal()
    return last if in_time and turn.calendar.after(last) == turn.day else None
