"""Checking that new rows agree with the rest of the ledger, such as that their securities are listed."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain

from attrs import evolve

from indexledger.commands.basket_validation import validate_baskets
from indexledger.commands.recording import Sourced
from indexledger.commands.similar_names import warn_of_near_names
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.actions import ActionKind
from ledger.currencies import major, per_major
from ledger.days import WEEKDAYS
from ledger.errors import CalculationError, Problem
from ledger.facts import Acceptance, Action, BasketRow, Dividend, Fact, Listing, Rate, Rating, Ruling
from ledger.numbers import plain
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.market.action_terms import ImpossibleActionError, UnvaluedActionError
from projections.market.actions import action_of

_ENTRANT = (
    '. A basket lists its entrants if it has names and a currency, as `ReadOptions(set="currency=USD")` gives'
)


def unknown_security(
    security: str, source: str, line: int, column: str, *, skippable: bool = False
) -> Problem:
    way_out = (
        "mend the id, or leave it out with `ReadOptions.skip_unknown`" if skippable else "or mend the id"
    )
    return Problem(
        f"unknown security; list it in a securities file, {way_out}", source, line, column, security
    )


def validate(work: UnitOfWork, rows: list[Sourced], listings: Sequence[Listing]) -> None:
    """Add a problem for each bad row.

    `rows` must already be in the batch. `listings` are all the listings in effect.
    """
    view, listed = work.batch.view(), {row.security for row in listings}
    # Ratings can be most of an import, so for speed only their company names are checked.
    rated = {row.company for row, _, _ in rows if type(row) is Rating}
    rows = [each for each in rows if type(each.row) is not Rating] if rated else rows
    work.problems += _unknown_securities(rows, listed)
    work.problems += incomplete_listings(rows, listings)
    work.problems += _unknown_currencies(rows, view)
    work.problems += _paid_twice(rows, listings, view)
    validate_baskets(work, rows)
    warn_of_near_names(work, rows)
    if not work.batch.reason:
        message = "accepting a finding needs its reason; say why with `reason=`"
        work.problems += [
            Problem(message, source, line) for row, source, line in rows if isinstance(row, Acceptance)
        ]
    companies = {row.company for row in listings} | listed
    if strangers := sorted(rated - companies):
        work.warnings.append(
            f"{len(strangers)} rated companies have no security yet: {', '.join(strangers[:10])}"
        )
    ruled = {each.row.index for each in rows if isinstance(each.row, Ruling) and each.row.index}
    for code in sorted(ruled - set(view.rulebooks.codes)):
        work.warnings.append(f"a ruling names the index {code}, which is not defined yet")


def refuse_impossible_actions(work: UnitOfWork, rows: list[Sourced]) -> None:
    """Refuse a new corporate action that would make a price or a holding zero or negative.

    Otherwise the error would appear only at a later close.
    """
    payouts = {
        each.row: each
        for each in rows
        if isinstance(each.row, Action) and action_of(each.row).can_be_impossible
    }
    view = work.batch.view()
    if not payouts or view.last_price_day is None:
        return
    last = WEEKDAYS.after(view.last_price_day)
    if days := [WEEKDAYS.on_or_after(row.date) for row in payouts if row.date <= last]:
        try:
            # The caches do not yet reflect this batch.
            resume(view, WEEKDAYS.before(min(*days, work.batch.reaches_back or last)), only=()).run(max(days))
        except UnvaluedActionError as error:
            work.warnings.append(f"{error} Until then, that day cannot be closed.")
        except ImpossibleActionError as error:
            if each := payouts.get(error.action):
                column = next((name for name in ("amount", "price") if getattr(each.row, name)), "new")
                value = plain(getattr(each.row, column) or 0)
                work.problems.append(Problem(str(error), each.source, each.line, column, value))
        except CalculationError:
            return  # missing data, such as an exchange rate, may still arrive before `close` needs it


def refuse_unknown_names(work: UnitOfWork, rows: list[Sourced]) -> None:
    if rows:
        view = work.batch.view()
        work.problems += _unknown_securities(rows, {row.security for row in view.listings})
        work.problems += _unknown_currencies(rows, view)


def refuse_payouts_counted_twice(work: UnitOfWork, rows: list[Sourced]) -> None:
    view = work.batch.view()
    work.problems += _paid_twice(rows, view.listings, view)


def _unknown_securities(rows: list[Sourced], listed: Collection[str]) -> Iterator[Problem]:
    for row, source, line in rows:
        # A bidder that pays in cash need not be a security at all.
        for_cash = isinstance(row, Action) and row.action == "takeover" and row.new is None
        for column in ("security",) if for_cash else ("security", "other"):
            security = getattr(row, column, "")
            if security and security not in listed and not isinstance(row, Acceptance):
                problem = unknown_security(security, source, line, column)
                yield evolve(problem, message=problem.message + _ENTRANT * isinstance(row, BasketRow))


def incomplete_listings(rows: list[Sourced], listings: Sequence[Listing]) -> Iterator[Problem]:
    touched = {each.row.security: each for each in reversed(rows) if isinstance(each.row, Listing)}
    lines = {each.row.key: each for each in rows if isinstance(each.row, Listing)}
    for first in {row.security: row for row in reversed(listings)}.values():
        for column in ("name", "currency"):
            if first.security in touched and getattr(first, column) is None:
                _, source, line = lines.get(first.key, touched[first.security])
                yield Problem(
                    f"the first row of {first.security} lists it, and needs its {column}",
                    source,
                    line,
                    column,
                )


def _unknown_currencies(rows: list[Sourced], view: LedgerView) -> Iterator[Problem]:
    used = [each for each in rows if getattr(each.row, "currency", None) and not isinstance(each.row, Rate)]
    if not used:
        return
    import pycountry

    codes = {getattr(each.row, "currency", "") for each in used}
    # A currency that ISO has withdrawn, such as the German mark, is accepted if the ledger has its rates.
    if strange := {code for code in codes if pycountry.currencies.get(alpha_3=major(code)) is None}:
        strange -= {rate.currency for rate in view.facts(Rate)}
    for row, source, line in used:
        if (code := getattr(row, "currency", "")) in strange:
            message = "unknown currency; use its ISO 4217 code, or import its rates first"
            yield Problem(message, source, line, "currency", code)


def _paid_twice(rows: list[Sourced], listings: Sequence[Listing], view: LedgerView) -> Iterator[Problem]:
    payouts = [each for each in rows if isinstance(each.row, Dividend) or _is_repayment(each.row)]
    if not payouts:
        return
    first, last = min(each.row.date for each in payouts), max(each.row.date for each in payouts)
    repayments = {
        (row.date, row.security): row for row in view.facts(Action, first, last) if _is_repayment(row)
    }
    suspects = [each for each in payouts if (each.row.date, getattr(each.row, "security", "")) in repayments]
    if not suspects:
        return
    quoted: dict[str, list[Listing]] = {}
    for listing in (row for row in listings if row.currency):
        quoted.setdefault(listing.security, []).append(listing)
    for row, source, line in suspects:
        repayment = repayments[row.date, getattr(row, "security", "")]
        own = _currency(quoted.get(repayment.security, []), row.date)
        recorded = chain.from_iterable(
            view.by_date(Dividend, row.date, row.date, mentioning=repayment.security)
        )
        for dividend in [row] if isinstance(row, Dividend) else recorded:
            if dividend.security == repayment.security and _money(dividend, own) == _money(repayment, own):
                message = (
                    f"this payout of {repayment.security} on {row.date} is both a dividend and a "
                    "capital_repayment, so it would count twice; keep one of the two"
                )
                yield Problem(message, source, line, "amount", plain(dividend.amount))


def _is_repayment(row: Fact) -> bool:
    return isinstance(row, Action) and row.kind is ActionKind.CAPITAL_REPAYMENT


def _money(payout: Dividend | Action, own: str | None) -> tuple[str, Decimal]:
    currency = payout.currency or own or ""
    return major(currency), (payout.amount or Decimal(0)) / per_major(currency)


def _currency(listings: Sequence[Listing], day: date) -> str | None:
    """A security's currency on a day, from those of its listings that state one."""
    return next((row.currency for row in reversed(listings) if row.date <= day), None)
