"""Which facts could affect an index."""

from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
from attrs import evolve

from ledger.currencies import major
from ledger.events import FactsRecorded, PricesRecorded
from ledger.facts import (
    Action,
    BasketRow,
    Benchmark,
    Dividend,
    Fact,
    Forward,
    Rate,
    Rating,
    Ruling,
    UniverseChange,
)
from ledger.prices import PriceBlock
from ledger.rulebook import DerivedRules, IndexRules
from ledger.view import LedgerView


class IndexScope:
    """The securities, companies and universes whose facts could affect some indices, in any of the views."""

    def __init__(self, codes: set[str], *views: LedgerView) -> None:
        self.codes, self._views = codes, views
        versions = [
            rules for view in views for code in codes for rules in view.rulebooks.versions.get(code, ())
        ]
        self._derived = [
            rules for view in views for code in codes for rules in view.rulebooks.derived.get(code, ())
        ]
        self.benchmarks = {name for rules in self._derived for name in (*rules.sources, *rules.method.rates)}
        self.universes = {name for rules in versions for name in rules.sources}
        named: list[UniverseChange | Ruling] = [
            *(row for view in views for row in view.facts(UniverseChange)),
            *(row for view in views for row in view.facts(Ruling) if row.index or row.ruling == "add"),
        ]
        self.securities = {row.security for row in named if self.holds(row)}
        if not all(rules.universe for rules in versions):
            rows = (row for view in views for row in view.history(BasketRow))
            self.securities |= {row.security for row in rows if row.index in codes}
        # A takeover target outside the index matters too, if a member buys it with the member's own shares.
        actions = [row for view in views for row in view.facts(Action)]
        self.securities |= {row.security for row in actions if row.other and row.other in self.securities}
        listings = (row for view in views for row in view.listings if row.security in self.securities)
        self.companies = {row.company or row.security for row in listings}

    @classmethod
    def of(cls, view: LedgerView, code: str) -> Self:
        """The scope of one index, with all that it draws on."""
        view.rulebooks.of(code, date.max)  # refuses an unknown code
        return cls(view.rulebooks.with_ancestors([code]), view)

    def may_name(self, subject: str) -> bool:
        """Whether a finding or a ruling about a security, a currency or anything else could bear on it."""
        return subject in self.securities or subject not in self._views[-1].securities

    def narrowed(self, event: FactsRecorded | PricesRecorded) -> FactsRecorded | PricesRecorded | None:
        """An event with only the rows that are in scope, or None if it has none."""
        if isinstance(event, PricesRecorded):
            block = PriceBlock.unpack(event)
            block = block.take(np.isin(block.numbers, self._numbers))
            return block.pack(event.change, event.source) if len(block.numbers) else None
        kept = [
            at
            for at, row in enumerate(event.rows)
            if (row.currency in self._currencies if isinstance(row, Rate) else self.holds(row))
        ]
        rows, lines = [event.rows[at] for at in kept], tuple(event.lines[at] for at in kept)
        return evolve(event, rows=rows, lines=lines) if kept else None

    @cached_property
    def _numbers(self) -> list[int]:
        return [number for number, name in enumerate(self._views[-1].securities) if name in self.securities]

    @cached_property
    def _currencies(self) -> set[str]:
        view = self._views[-1]
        rows = (*view.listings, *view.history(Action), *view.history(Dividend))
        names = {getattr(row, "currency", None) for row in rows if self.holds(row)}
        names |= {view.rulebooks.currency(code) for code in self.codes}
        names |= {source.source_currency for rules in self._derived for source in rules.method.sources}
        return {major(name) for name in names if name}

    def holds(self, row: Fact) -> bool:
        match row:
            case UniverseChange():
                return row.universe in self.universes
            case Ruling() | BasketRow():
                return not row.index or row.index in self.codes
            case Benchmark():
                return row.benchmark in self.benchmarks
            case Forward():
                return bool(self._derived)
            case IndexRules() | DerivedRules():
                return row.code in self.codes
            case Rating():
                return row.company in self.companies
        security = getattr(row, "security", None)
        return security is None or security in self.securities
