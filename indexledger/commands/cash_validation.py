"""Refusing the facts that would give cash any price but 1. `PriceRecorder` checks new prices itself."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import Problem
from ledger.events import PRICES, fact_topics
from ledger.facts import CASH, Action, Listing
from ledger.view import LedgerView
from projections.market.cash import action_fault


def validate_cash(work: UnitOfWork, rows: list[Sourced]) -> None:
    """Report problems with cash. `rows` are all the rows just recorded or retracted, of any kind."""
    view = work.batch.view()
    listings = {each.row.security: each for each in rows if isinstance(each.row, Listing)}
    faults = [*_changes(view), *_earlier_prices(work.batch.before, view)] if listings else []
    for security, column, message in faults:
        if cause := listings.get(security):
            work.problems.append(Problem(message, cause.source, cause.line, column))
    for row, source, line in rows if view.cash else ():
        fault = isinstance(row, Action) and action_fault(row, view.cash)
        if fault and row in view.facts(Action, row.date, row.date):  # a retraction is the way out
            work.problems.append(Problem(fault, source, line))


def _changes(view: LedgerView) -> Iterator[tuple[str, str, str]]:
    """The security, column and message of each later row that changes whether it is cash, or of what."""
    firsts: dict[str, Listing] = {}
    for row in view.listings:
        first, is_cash = firsts.setdefault(row.security, row), row.security in view.cash
        if row.security in view.priced_cash:
            continue
        if row.security_type and (row.security_type == CASH) != is_cash:
            message = (
                f"a security is cash for all of its life or none of it, but the type of {row.security} "
                f"changes on {row.date}; correct its first row, of {first.date}, or list another security"
            )
            yield row.security, "security_type", message
        elif is_cash and row.currency not in (None, first.currency):
            message = (
                f"{row.security} is cash in {first.currency}, so it cannot change to {row.currency} on "
                f"{row.date}; list another security for that currency"
            )
            yield row.security, "currency", message


def _earlier_prices(before: LedgerView, view: LedgerView) -> Iterator[tuple[str, str, str]]:
    """The same for each security that a correction has turned into cash, if it has a price other than 1."""
    turned = view.cash - before.cash
    numbers = [number for number, security in enumerate(before.securities) if security in turned]
    found: dict[int, date] = {}
    span = view.span(fact_topics(PRICES)) if numbers else None
    for block in view.prices(*span) if span else ():
        for number in block.numbers[np.isin(block.numbers, numbers) & (block.closes != 1)].tolist():
            found.setdefault(number, block.day)
    for number, day in found.items():
        security = before.securities[number]
        message = (
            f"the price of cash is always 1, but {security} has another on {day}; "
            "retract its prices first, or list the cash as another security"
        )
        yield security, "security_type", message
