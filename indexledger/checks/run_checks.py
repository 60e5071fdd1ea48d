"""Running every check over a period."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from itertools import groupby

from indexledger.checks import (
    action_fit,
    action_repeats,
    basket_sums,
    check_digits,
    dividend_overlaps,
    dividend_repeats,
    dividend_sizes,
    float_units,
    index_days,
    price_dates,
    price_moves,
    rate_moves,
    reused_ids,
    share_counts,
    short_notice,
    source_conflicts,
    stale_prices,
    stale_rates,
    unmatched_names,
    unstated_basis,
)
from indexledger.checks.acceptance import CHECKED_KINDS, identity
from indexledger.checks.holds import held_findings
from indexledger.checks.listing_history import SecurityHistory
from indexledger.checks.period_data import REPEAT_WITHIN, Evidence
from indexledger.progress import Progress, quiet
from indexledger.records.checks import LIMITS_CANNOT_HOLD, Finding
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY
from ledger.errors import CalculationError, LimitsError
from ledger.events import fact_topics
from ledger.facts import Action
from ledger.view import LedgerView

Check = Callable[[Evidence], Iterator[Finding]]

_OF_A_STRETCH = (
    price_moves.find,
    action_fit.find,
    action_repeats.find,
    unstated_basis.find,
    stale_prices.find,
    reused_ids.find,
    dividend_repeats.find,
    dividend_overlaps.find,
    dividend_sizes.find,
    rate_moves.find,
    stale_rates.find,
    check_digits.find,
    float_units.find,
    basket_sums.find,
)
_OF_THE_WHOLE = (price_dates.find, share_counts.find)
_OF_THE_LEDGER = (unmatched_names.find, source_conflicts.find, short_notice.find)
_STRETCH = timedelta(days=1500)  # bounds the dividends and rates held at once

# This many findings of one check on one day probably have one cause, such as a file in the wrong unit.
_CROWD = 10
_MAY_CROWD = (
    "float_unit",
    "price_unit",
    "price_spike",
    "price_jump",
    "stale_price",
    "stale_rate",
    "rate_inverted",
)


def survey_with_indices(
    view: LedgerView, first: date | None, last: date | None, progress: Progress = quiet
) -> tuple[list[Finding], list[str]]:
    """All findings, including those that need a replay, and a note if the replay could not finish."""
    found, notes = survey(view, first, last, progress), []
    try:
        for finding in index_days.in_period(view, first or FIRST_DATE, last or LAST_DATE):
            found.append(finding)
    except LimitsError as error:
        found.append(Finding(error.day, error.index, LIMITS_CANNOT_HOLD, str(error)))
        notes.append(f"The indices' own days were checked only up to {error.day}.")
    except CalculationError as error:
        notes.append(f"The indices' own days were checked only up to this: {error}")
    known = set(map(identity, found))
    held = (each for each in held_findings(view) if (first or FIRST_DATE) <= each.date <= (last or LAST_DATE))
    return sorted([*found, *(each for each in held if identity(each) not in known)]), notes


def survey(
    view: LedgerView, first: date | None, last: date | None, progress: Progress = quiet
) -> list[Finding]:
    """The findings that need no replay, in order, including any that have been accepted."""
    span = view.span(fact_topics(*CHECKED_KINDS))
    if span is None:
        return []
    found = [each for find in _OF_THE_LEDGER for each in find(view, first or FIRST_DATE, last or LAST_DATE)]
    first, last = max(first or span[0], span[0]), min(last or span[1], span[1])
    if first > last:
        return sorted(found)
    history = SecurityHistory(view, first, last)
    found += list(_run(_OF_THE_WHOLE, Evidence(history, first, last)))
    start = first
    while start <= last:
        progress("Checking", (start - first).days, (last - first).days + 1)
        end = min(start + _STRETCH, last)
        found += _run(_OF_A_STRETCH, Evidence(history, start, end))
        start = end + ONE_DAY
    distinct = {identity(each): each for each in sorted(found)}
    return sorted(_gathered(distinct.values()))


def findings_ahead(view: LedgerView, day: date) -> list[Finding]:
    """Findings about the actions of the days after `day`, so that they can be mended in time."""
    first, last = day + ONE_DAY, day + REPEAT_WITHIN
    found = list(source_conflicts.find(view, first, last))
    if view.entries(fact_topics(Action.KIND), first, last):
        evidence = Evidence(SecurityHistory(view, first, last), first, last)
        found += _run([action_repeats.find, unstated_basis.find], evidence)
    return sorted(found)


def _run(checks: Iterable[Check], evidence: Evidence) -> Iterator[Finding]:
    return (each for find in checks for each in find(evidence) if evidence.covers(each.date))


def _gathered(findings: Iterable[Finding]) -> Iterator[Finding]:
    def kind(finding: Finding) -> tuple[date, str]:
        return finding.date, finding.check

    for (day, check), group in groupby(sorted(findings, key=kind), key=kind):
        alike = list(group)
        if check not in _MAY_CROWD or len(alike) < _CROWD:
            yield from alike
            continue
        names = ", ".join(each.security for each in alike[: 2 * _CROWD]) + ", ..." * (len(alike) > 2 * _CROWD)
        detail = (
            f"{len(alike):,} at once, so look at the whole file: {names}. For the first: {alike[0].detail}"
        )
        yield Finding(day, price_dates.ALL, check, detail)
