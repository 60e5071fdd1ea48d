"""Combining the screens' results into one judgement of each company."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from itertools import compress, repeat

import numpy as np
from attrs import Factory, define

from indexledger.rules.frame import Frame, Result, ScreenResult, reason
from indexledger.rules.screens import SCREENINGS, basics
from ledger.days import add_months, months_between
from ledger.decisions import Ground, Reason, ReviewDecided, Verdict
from ledger.reasons import LINE, clauses, verdict_words
from projections.arrays import Days, Mask, Slots
from projections.index.gate import can_hold
from projections.index.rulings import protection
from projections.index.state import Cause
from projections.schedule import next_nominal_day


@define
class Judgement:
    """Which of a frame's companies are eligible, and why. The later steps of a review narrow it."""

    lines: dict[str, list[int]] = Factory(dict)  # each eligible company, with its eligible lines' slots
    grounds: dict[str, list[Ground]] = Factory(dict)  # for every company
    fell_at: dict[str, str] = Factory(dict)  # the step that dropped a company, if it passed the screens
    at_risk: dict[str, date] = Factory(dict)
    barred: set[str] = Factory(set)  # those that failed a screen which also bars them for a time
    kept: set[str] = Factory(set)  # those that a ruling keeps, whatever their rank
    reasons: list[Reason] = Factory(list)  # what the grounds refer to
    _places: dict[object, int] = Factory(dict)

    def place(self, why: Reason) -> int:
        """A reason's position in `reasons`, which is the start of each ground that refers to it."""
        key = (why.code, *why.figures, *why.terms.items())
        if key not in self._places:
            self._places[key] = len(self.reasons)
            self.reasons.append(why)
        return self._places[key]

    def ground(self, code: str, /, **terms: object) -> Ground:
        return (self.place(reason(code, **terms)),)

    def drop(self, company: str, step: str, ground: Ground) -> None:
        """Make an eligible company ineligible, unless a ruling keeps it."""
        if company in self.kept:
            self.grounds[company].append(ground)
        else:
            del self.lines[company]
            self.fell_at[company], self.grounds[company] = step, [ground]

    def words(self, company: str) -> list[str]:
        return clauses(self.reasons, self.grounds[company])


def judge_companies(frame: Frame, in_universe: Mask | None = None) -> Judgement:
    """Screen a frame. `in_universe` has the rows that may be eligible, which by default is all of them."""
    judgement, exempt = Judgement(), _exempt_parents(frame) | _exempt_spin_offs(frame)
    is_screened = np.ones(len(frame), bool)
    is_screened[list(exempt)] = False
    results = [
        each._replace(rows=each.rows[is_screened[each.rows]])
        if exempt and test is not basics.screening
        else each
        for test in SCREENINGS
        for each in test(frame)
    ]
    worst, said = combine(frame, results, judgement)
    eligible = worst != Result.FAIL
    for row, why in exempt.items():
        said[row] += [(judgement.place(why),)] * bool(eligible[row])
        # A review that does not screen a member neither ends its grace nor starts it afresh.
        if since := frame.standing.at_risk.get(frame.companies[row]):
            judgement.at_risk[frame.companies[row]] = since
    if in_universe is not None:
        eligible &= in_universe
        for row in np.flatnonzero(~in_universe).tolist():
            said[row] = [_why_outside(frame, frame.companies[row], judgement)]
    for each in (each for each in results if each.bars):
        rows = each.rows if in_universe is None else each.rows[in_universe[each.rows]]
        judgement.barred.update(map(frame.companies.__getitem__, rows.tolist()))
    risks = [each for each in results if each.result is Result.AT_RISK]
    for row in np.flatnonzero(eligible & (worst == Result.AT_RISK)).tolist():
        graces = [each.grace_months for each in risks if each.grace_months and row in each.rows]
        eligible[row], ground = _grace(frame, frame.companies[row], min(graces, default=0), judgement)
        said[row].append(ground)
    _keep_by_rulings(frame, eligible, said, judgement)
    _gather_by_company(frame, eligible, said, judgement)
    return judgement


def combine(
    frame: Frame, results: Iterable[ScreenResult], judgement: Judgement
) -> tuple[np.ndarray, list[list[Ground]]]:
    """Each row's worst result, and the grounds of that result. Better results are not worth recording."""
    results = [each for each in results if len(each.rows)]
    worst = np.zeros(len(frame), np.int8)
    for each in sorted(results, key=lambda each: each.result):
        worst[each.rows] = each.result
    said: list[list[Ground]] = [[] for _ in range(len(frame))]
    for each in results:
        if rows := (at := each.rows[worst[each.rows] == int(each.result)]).tolist():
            figures = (
                column[at].tolist() if isinstance(column, np.ndarray) else map(column.__getitem__, rows)
                for column in each.figures
            )
            grounds = zip(repeat(judgement.place(each.reason)), *figures, strict=False)
            for row, ground in zip(rows, grounds, strict=False):
                if ground not in said[row]:
                    said[row].append(ground)
    return worst, said


def _exempt_spin_offs(frame: Frame) -> dict[int, Reason]:
    """The rows of members that were spun off too recently to be screened, each with that reason."""
    settings, origins = frame.index_day.rules.between_reviews, frame.index_day.market.quotes.origins
    months, exempt = settings.spin_off_screen_months, {}
    if not (months and frame.held.any()):
        return {}
    for row in np.flatnonzero(frame.held & np.isin(frame.slots, list(origins))).tolist():
        spin_off = origins[frame.slots.item(row)]
        if not (spin_off.merged or frame.has_waited(spin_off.day, months)):
            exempt[row] = reason("exempt", day=spin_off.day, months=months, rule=settings.rule)
    return exempt


def _exempt_parents(frame: Frame) -> dict[int, Reason]:
    """The rows of members that spun off a company too recently to be screened (FTSE4Good 9.3.4)."""
    index, settings = frame.index_day.index, frame.index_day.rules.between_reviews
    if not (settings.spin_off_exempts_parent and frame.held.any()):
        return {}
    months, company = settings.spin_off_screen_months, frame.index_day.market.listings.company
    reasons = {
        company[slot]: reason("exempt_parent", day=day, months=months, rule=settings.rule)
        for slot, day in sorted(index.history.demergers.items(), key=lambda each: each[1])
        # A company that has left and come back since was screened as it came back.
        if 0 < index.since[slot] <= day.toordinal() and not frame.has_waited(day, months)
    }
    rows = np.flatnonzero(frame.held & frame.where(reasons.__contains__, frame.companies))
    return {row: reasons[frame.companies[row]] for row in rows.tolist()}


def _why_outside(frame: Frame, company: str, judgement: Judgement) -> Ground:
    """Why a company is outside the universe. If a parent is dropping it, the parent's reason is given."""
    sources, today = frame.index_day.rules.sources, frame.index_day.today
    for decision in today.decisions:
        if isinstance(decision, ReviewDecided) and decision.index in sources:
            deleted = today.remembered((_why_outside, decision.index), partial(_deletions, decision))
            if verdict := deleted.get(company):
                why = reason("leaves_parent", ["why"], index=decision.index)
                return judgement.place(why), verdict_words(decision, verdict)
    return judgement.ground("outside", sources=" or ".join(sources))


def _deletions(review: ReviewDecided) -> dict[str, Verdict]:
    return {each.company: each for each in review.verdicts if each.outcome == "delete"}


def _grace(frame: Frame, company: str, months: int, judgement: Judgement) -> tuple[bool, Ground]:
    """Whether a failing member is still within its grace of `months`, and why. 0 months is no time limit.

    The grace runs from the review that first found the company failing any screen (FTSE4Good 6.1.9).
    """
    index_day = frame.index_day
    start = judgement.at_risk[company] = frame.standing.at_risk.get(company, frame.friday)
    since = f"{start:%Y-%m}"
    if not months:
        return True, judgement.ground("at_risk", since=since)
    if months_between(start, frame.friday) < months:
        last = next_nominal_day(frame.review, index_day.calendar, add_months(start, months).replace(day=1))
        return True, judgement.ground("grace", since=since, last=f"{last:%Y-%m}")
    # A ruling on any one of a company's lines extends the whole company's grace.
    for slot in index_day.market.listings.lines(company):
        if ruling := index_day.today.rulings.latest(
            ["extend_grace"], index_day.index.code, index_day.market.id(slot), index_day.day
        ):
            return True, judgement.ground("grace_extended", since=since, ruling=ruling.cite())
    return False, judgement.ground("grace_over", since=since, months=months)


def _keep_by_rulings(frame: Frame, eligible: Mask, said: list[list[Ground]], judgement: Judgement) -> None:
    index_day = frame.index_day
    ruled = index_day.market.register.slots_of(index_day.today.rulings.securities)
    for row in np.flatnonzero(frame.held & np.isin(frame.slots, ruled)).tolist() if ruled else ():
        slot = frame.slots.item(row)
        if (ruling := protection(index_day, slot, against=Cause.REVIEW)) and can_hold(index_day, slot):
            eligible[row] = True
            judgement.kept.add(frame.companies[row])
            said[row].append(judgement.ground("kept", ruling=ruling.cite()))


def _gather_by_company(frame: Frame, eligible: Mask, said: list[list[Ground]], judgement: Judgement) -> None:
    listings, companies = frame.index_day.market.listings, frame.companies
    judgement.lines = listings.by_company(frame.slots[eligible].tolist())
    judgement.grounds = dict(zip(companies, said, strict=True))
    if len(judgement.grounds) < len(frame):
        rows: dict[str, list[int]] = {}
        for row in _sharing(frame.market.listings.company_checksum[frame.slots]).tolist():
            rows.setdefault(companies[row], []).append(row)
        for company in (company for company, own in rows.items() if len(own) > 1):
            lines = {frame.market.id(frame.slots.item(row)): said[row] for row in rows[company]}
            judgement.grounds[company] = _merged(lines, judgement)
    if series := frame.index_day.rules.series:
        elsewhere = set(compress(companies, (frame.as_member & ~frame.held).tolist()))
        elsewhere.difference_update(compress(companies, frame.held.tolist()) if elsewhere else ())
        ground = judgement.ground("series_member", series=series) if elsewhere else ()
        for company in elsewhere:
            judgement.grounds[company].insert(0, ground)


def _sharing(numbers: Days) -> Slots:
    """The places of the numbers that occur more than once."""
    ordered = np.sort(numbers)
    return np.flatnonzero(np.isin(numbers, ordered[1:][ordered[1:] == ordered[:-1]], kind="sort"))


def _merged(lines: dict[str, list[Ground]], judgement: Judgement) -> list[Ground]:
    """The grounds of all a company's securities, as one list.

    A ground that holds for every security appears once. Any other names its security.
    """
    first, *others = lines.values()
    common = [ground for ground in first if all(ground in grounds for grounds in others)]
    place = judgement.place(reason(LINE, ["security", "ground"]))
    own = ((place, line, each) for line, grounds in lines.items() for each in grounds if each not in common)
    return [*common, *own]
