"""Finds an exchange rate that is needed, and has stopped arriving or stopped changing."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from indexledger.checks.listing_history import BEHIND
from indexledger.checks.period_data import Evidence
from indexledger.checks.price_dates import ALL
from indexledger.checks.price_scan import LULL_DAYS
from indexledger.checks.stale_prices import stale_on
from indexledger.queries.price_coverage import first_few
from indexledger.records.checks import Finding
from ledger.currencies import USD, major
from ledger.days import WEEKDAYS
from ledger.facts import Holiday, Rate

_FLOATING = 3  # a rate that changed this many times running is not pegged


def find(evidence: Evidence) -> Iterator[Finding]:
    yield from _stale(evidence)
    yield from _undelivered(evidence)


def _undelivered(evidence: Evidence) -> Iterator[Finding]:
    """Findings for days that have prices but no rates at all, although rates had been arriving daily.

    Holidays are skipped.
    """
    view, lacking = evidence.view, defaultdict(list)
    for currency, (days, rates) in evidence.rates.items():
        for place, (day, after) in enumerate(zip(days, [*days[1:], date.max], strict=True)):
            if (after - day).days == 1 or (due := WEEKDAYS.after(day)) >= after or not evidence.covers(due):
                continue
            recent = slice(max(place + 1 - _FLOATING, 0), place + 1)
            if len(set(rates[recent])) == _FLOATING and (day - days[recent][0]).days < LULL_DAYS:
                lacking[due].append(currency)
    for day, currencies in lacking.items():
        if not view.price_days(day, day) or any((view.facts(Holiday, day, day), view.facts(Rate, day, day))):
            continue
        if needed := [each for each in sorted(currencies) if _is_needed(evidence, each, day)]:
            detail = (
                f"There are prices, and no rate for {first_few(needed)}, so the last ones are used. "
                "Import the day's rates, or record the holiday."
            )
            yield Finding(day, ALL, "missing_rates", detail)


def _stale(evidence: Evidence) -> Iterator[Finding]:
    for currency, (days, rates) in evidence.rates.items():
        for since, until, how in _lulls(days, rates) if currency != USD else ():
            day = stale_on(evidence, since, WEEKDAYS)
            if day is None or day >= until or not _is_needed(evidence, currency, day):
                continue
            if how == "missing" or _was_floating(days, rates, since, day):
                detail = (
                    f"The rate has been {how} for {LULL_DAYS} business days since {since}, so that day's is "
                    "still in use. Import the later rates; if the currency is pegged, accept this."
                )
                yield Finding(day, currency, "stale_rate", detail)


def _lulls(days: list[date], rates: list[float]) -> Iterator[tuple[date, date, str]]:
    """Each long gap between rates, and each run of equal rates, as (start, end, "missing" or "unchanged")."""
    start = 0
    for place, (day, after) in enumerate(zip(days, [*days[1:], date.max], strict=True)):
        waits = (after - day).days > LULL_DAYS
        if waits or rates[place + 1] != rates[place]:
            if waits:
                yield day, after, "missing"
            elif place > start:
                yield days[start], after, "unchanged"
            if waits and place - start >= LULL_DAYS:
                yield days[start], day, "unchanged"
            start = place + 1


def _was_floating(days: list[date], rates: list[float], since: date, day: date) -> bool:
    recent = [rate for dated, rate in zip(days, rates, strict=True) if day - BEHIND <= dated <= since]
    return len(set(recent[-_FLOATING:])) == _FLOATING


def _is_needed(evidence: Evidence, currency: str, day: date) -> bool:
    history, rulebooks = evidence.history, evidence.view.rulebooks
    used = {major(rulebooks.currency(code)) for code in rulebooks.published}
    sources = (each for own in rulebooks.derived.values() for each in own[-1].method.sources)
    used |= {major(each.source_currency) for each in sources if each.source_currency}
    for security in history.slots:
        if currency in used and len(used) > 1:
            break
        own = major(history.detail(security, "currency", day))
        if own and own not in used and history.is_followed(security, day):
            used.add(own)
    return currency in used and len(used) > 1
