"""Finds changes that were recorded with less notice than an index's policy promises."""

from collections.abc import Iterator
from datetime import date, timedelta

from indexledger.queries.amendments import amendments
from indexledger.records.checks import SHORT_NOTICE, Finding
from ledger.countries import country_key
from ledger.days import add_months
from ledger.descriptions import listed
from ledger.facts import Classification, Ruling
from ledger.rulebook import IndexRules, Policy
from ledger.view import LedgerView


def find(view: LedgerView, first: date, last: date) -> Iterator[Finding]:
    if not any(rules.policy for own in view.rulebooks.history.values() for rules in own):
        return
    short = {(day, each.code): words for each in amendments(view) for day, words in each.short_notices()}
    found = [Finding(day, code, SHORT_NOTICE, words) for (day, code), words in short.items()]
    found += [*_markets(view), *_liquidity_rulings(view)]
    yield from (each for each in found if first <= each.date <= last)


def _policies(view: LedgerView, day: date) -> Iterator[tuple[IndexRules, Policy]]:
    books = view.rulebooks
    for rules in (
        books.on(code, day) for code in books.codes if books.launch_day(code) < day <= books.end_day(code)
    ):
        if rules.policy:
            yield rules, rules.policy


def _markets(view: LedgerView) -> Iterator[Finding]:
    markets: dict[str, str] = {}
    for row, entry, _ in sorted(view.origins(Classification).values(), key=lambda each: each[0].date):
        was, markets[country_key(row.country)] = markets.get(country_key(row.country), row.market), row.market
        recorded = view.header(entry.batch).recorded_at.date()
        if was != row.market and recorded <= row.date:
            periods = {
                rules.code: policy.market_notice_months or 0 for rules, policy in _policies(view, row.date)
            }
            if codes := [code for code, months in periods.items() if row.date < add_months(recorded, months)]:
                what = f"Its move from {was} to {row.market} markets"
                months = max(periods.values())
                yield _finding(
                    row.date, row.country, what, recorded, f"{months} month{'s' * (months > 1)}", codes
                )


def _liquidity_rulings(view: LedgerView) -> Iterator[Finding]:
    for row, entry, _ in view.origins(Ruling).values():
        recorded = view.header(entry.batch).recorded_at.date()
        if row.ruling != "liquidity_threshold" or recorded > row.date:
            continue
        periods = {
            rules.code: policy.liquidity_notice_weeks or 0
            for rules, policy in _policies(view, row.date)
            if row.index in ("", rules.code)
            and rules.liquidity
            and (row.value or 0) < rules.liquidity.entry_percent
        }
        if codes := [code for code, weeks in periods.items() if row.date < recorded + timedelta(weeks=weeks)]:
            weeks = max(periods.values())
            period = f"{weeks} week{'s' * (weeks > 1)}"
            yield _finding(
                row.date, row.index or "*", "The lower liquidity threshold", recorded, period, codes
            )


def _finding(day: date, subject: str, what: str, recorded: date, period: str, codes: list[str]) -> Finding:
    whose = listed(codes if len(codes) <= 3 else [*codes[:2], f"{len(codes) - 2} other indices"])
    detail = (
        f"{what} was recorded on {recorded}, and the policy of {whose} asks for notice of {period}. "
        "Date it later, or accept the finding."
    )
    return Finding(day, subject, SHORT_NOTICE, detail)
