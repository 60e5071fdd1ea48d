"""A recorded review, or a preview of one."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import cast

from indexledger.queries.dates import closed_day, not_running
from indexledger.queries.replaying import look_ahead
from indexledger.queries.weights import weight_figures, weights_on
from indexledger.records.answers import ReviewLine
from indexledger.records.table import Records
from indexledger.rules.deciders import Administrator, D
from indexledger.rules.review import hold_review
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import CappingDecided, RebalanceDecided, ReviewApplied, ReviewDecided
from ledger.errors import NotFoundError
from ledger.reasons import failed_screens, measure_words, verdict_words
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.market.state import Market
from projections.replay import Agenda
from projections.schedule import effective_day, next_nominal_day, review_dates

_STEP_BACK = timedelta(days=62)
_LONGEST_WAIT = timedelta(days=150)  # from a cut-off until its review applies


def review(view: LedgerView, code: str, on: date | None) -> Records[ReviewLine]:
    day = closed_day(view, code, min(on, view.closed_for(code) or on) if on else on)
    decision = last_review(view, code, day)
    if decision and not decision.verdicts and decision.friday is None:
        not_running(view, code)  # its universe was empty
    if decision is None:
        if view.rulebooks.on(code, day).review is None:
            raise _not_reviewed(view, code, day)
        if code not in view.launches:
            not_running(view, code)
        raise NotFoundError(f"{code} had had no review by {day}.")
    notes = (
        [f"The ledger is closed only through {day}; `preview=True` looks beyond that."]
        if on and on > WEEKDAYS.after(day) and day == view.closed
        else []
    )
    return _lines(view, decision, _recorded_names(view, decision.day), "The", notes, is_recorded=True)


def last_review(view: LedgerView, code: str, day: date) -> ReviewDecided | None:
    while day >= view.rulebooks.launch_day(code):
        if entries := view.decisions(day - _STEP_BACK, day, [ReviewDecided.TOPIC], code):
            return max((cast(ReviewDecided, each.event) for each in entries), key=lambda each: each.day)
        day -= _STEP_BACK + ONE_DAY
    return None


def preview(view: LedgerView, code: str, on: date | None) -> Records[ReviewLine]:
    launch_day = view.rulebooks.launch_day(code)
    day = WEEKDAYS.on_or_before(on or closed_day(view, code, None))
    settings = view.rulebooks.on(code, day).review
    if settings is None:
        raise _not_reviewed(view, code, day)
    if day < launch_day:
        raise NotFoundError(f"{on} is before the base date of {code}, which is {launch_day}.")
    calendar = view.calendars[view.rulebooks.on(code, day).calendar]
    ahead, friday = look_ahead(view, day), next_nominal_day(settings, calendar, day)
    decider = _Previewer(ahead, day, friday, view.rulebooks.with_ancestors([code]))
    *_, today = resume(view, day - ONE_DAY, decider).days(day)
    for decision in today.decisions:
        if isinstance(decision, ReviewDecided) and decision.index == code:
            dates, names = review_dates(settings, calendar, friday), _present_names(today.market)
            if decision.friday is None or dates.cutoff == day:
                return _lines(view, decision, names, "A preview, recording nothing, of the", [])
            note = (
                f"A preview, recording nothing, of a review of {code} as if {day} were a cut-off. "
                f"It is none: the review of {friday:%B %Y} is cut off on {dates.cutoff}."
            )
            lines = _lines(view, decision, names, "", [])
            return Records(ReviewLine, lines, [note, *lines.notes[1:]])
    return not_running(view, code)


class _Previewer(Administrator):
    """A decider that holds an index's next review early, with `day` as its cut-off.

    Any ancestor whose next review is on the same date is reviewed early too.
    """

    def __init__(self, ahead: Administrator, day: date, friday: date, codes: set[str]) -> None:
        super().__init__(ahead.lookback, ahead.scope)
        self._day, self._friday, self._codes = day, friday, codes

    def agenda(self, index_day: IndexDay) -> Agenda:
        due, after_moves = super().agenda(index_day)
        return Agenda([*due, ReviewDecided], after_moves)

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        if (
            kind is ReviewDecided
            and index_day
            and today.date == self._day
            and index_day.index.code in self._codes
        ):
            settings, launched = index_day.rules.review, index_day.index.code in today.indices.running
            if (
                settings
                and launched
                and next_nominal_day(settings, index_day.calendar, self._day) == self._friday
            ):
                return cast(Sequence[D], [hold_review(index_day, self.lookback, settings, self._friday)])
        return super().decide(kind, today, index_day, recorded)


def _lines(
    view: LedgerView,
    decision: ReviewDecided,
    names: dict[str, str],
    lead: str,
    notes: list[str],
    *,
    is_recorded: bool = False,
) -> Records[ReviewLine]:
    places = {reserve.company: place for place, reserve in enumerate(decision.reserves, 1)}
    weighed = _weights_with(view, decision) if is_recorded else None
    weights = weight_figures(weighed.weights) if weighed else {}
    unweighed: tuple[float | None, float | None, str] = None, None, ""
    lines = (
        ReviewLine(
            each.rank,
            each.company,
            each.value,
            each.outcome,
            places.get(each.company),
            verdict_words(decision, each),
            decision.at_risk.get(each.company),
            decision.day,
            names.get(each.company, ""),
            each.step,
            *(weights.get(each.company) or unweighed),
            measure_words(decision, each),
            "; ".join(failed_screens(decision, each)),
        )
        for each in decision.verdicts
    )
    what = f"launch of {decision.index} on {decision.day}"
    if decision.friday:
        rules = view.rulebooks.on(decision.index, decision.day)
        effective = effective_day(rules.review, decision.friday, view.calendars[rules.calendar])
        what = (
            f"review of {decision.index} cut off on {decision.day}, with effect from the open of {effective}"
        )
    if weighed and (weighed.weights.limit_rise or weighed.weights.group_rise or weighed.fallback):
        notes = [f"{weighed.note}.", *notes]
    return Records(ReviewLine, lines, [f"{lead} {what}.", *filter(None, [decision.note]), *notes])


def _weights_with(view: LedgerView, review: ReviewDecided) -> CappingDecided | RebalanceDecided | None:
    """The capping or rebalance that came with a launch, or with a review as it applied."""
    if review.friday is None:
        return weights_on(view, review.index, review.day)
    applied = view.decisions(
        review.day + ONE_DAY, review.day + _LONGEST_WAIT, [ReviewApplied.TOPIC], review.index
    )
    return (
        weights_on(view, review.index, min(cast(ReviewApplied, each.event).day for each in applied))
        if applied
        else None
    )


def _recorded_names(view: LedgerView, day: date) -> dict[str, str]:
    """Each company's name on a day, read from the listings so that a recorded review needs no replay."""
    lines: dict[str, tuple[str, str]] = {}
    for row in (row for row in view.listings if row.date <= day):
        company, name = lines.get(row.security, (row.security, ""))
        lines[row.security] = row.company or company, row.name or name
    return _company_names(lines[security] for security in sorted(lines))


def _present_names(market: Market) -> dict[str, str]:
    listings = market.listings
    slots = market.register.in_order(listings.listed > 0).tolist()
    return _company_names((listings.company[slot], listings.name[slot]) for slot in slots)


def _company_names(lines: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Each company's name, from (company, security name) pairs. Different names are joined with " / "."""
    names: dict[str, list[str]] = {}
    for company, name in lines:
        names.setdefault(company, []).append(name)
    return {company: " / ".join(dict.fromkeys(each)) for company, each in names.items()}


def _not_reviewed(view: LedgerView, code: str, day: date) -> NotFoundError:
    rules = view.rulebooks.on(code, day)
    instead = "mirrors its universe" if rules.universe else "follows its baskets"
    instead = f"screens the members of {rules.universe} at every open" if rules.is_carve_out else instead
    return NotFoundError(f'{code} has no reviews: it {instead}. See `changes("{code}")`.')
