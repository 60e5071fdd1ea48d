"""The ledger as one page sees it: on the date, and as known at the batch, that the URL asks for.

All of a page's queries use that one batch, even if another batch is recorded meanwhile.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache, partial
from typing import Any, ParamSpec, TypeVar, cast

from attrs import define, evolve

from indexledger import Ledger, LedgerError, NotFoundError, Records
from indexledger.api.arguments import day
from indexledger.api.rules_in_force import AllRules, RulesInForce
from indexledger.records.answers import PUBLISHED, IndexSummary, Level
from indexledger.records.desk import Today
from indexledger.records.explanations import Security
from indexledger.records.journal import ClosingLevel, LoggedBatch
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.names import Names
from indexledger.web.explorer.reach import OF_A_CLOSE, Reach

P = ParamSpec("P")
T = TypeVar("T")
Row = TypeVar("Row", Level, IndexSummary, ClosingLevel)

_BATCHES_OFFERED = 20

# The pages that cannot be shown for a derived index.
NEEDS_MEMBERS = (
    "/constituents",
    "/changes",
    "/review",
    "/upcoming",
    "/funnel",
    "/limits",
    "/securities",
    "/security",
    "/tracker",
)


@define(slots=False)
class View:
    ledger: Ledger
    address: Address
    on: date | None  # the date in the URL, if any
    seal: LoggedBatch  # the batch that the page is pinned to
    recent: Records[LoggedBatch]
    reach: Reach

    @classmethod
    def of(cls, ledger: Ledger, address: Address) -> "View":
        recent = ledger.log(last=_BATCHES_OFFERED)
        seal = batch_at(ledger, address.get("known_at")) or recent[-1]
        reach = Reach(ledger._extent(seal.batch))
        return cls(ledger, evolve(address, reach=reach), day(address.get("on")), seal, recent, reach)

    @property
    def batch(self) -> int:
        return self.seal.batch

    @property
    def later_batches(self) -> int:
        return max(self.recent[-1].batch - self.batch, 0)

    @property
    def day(self) -> date | None:
        return self.on or self.last_close

    @property
    def last_close(self) -> date | None:
        """The ledger's last close, or an earlier one on the page of an index that has ended or is held."""
        span = self.reach.extent.spans.get(self.address.get("index") or "")
        return span[1] if span and self.address.path in OF_A_CLOSE else self.seal.closed

    @property
    def is_past_day(self) -> bool:
        return bool(self.on and self.seal.closed and self.on < self.seal.closed)

    @property
    def is_now(self) -> bool:
        """Whether the page shows the present: its URL names no date, and no `known_at` other than "now"."""
        return self.on is None and self.address.get("known_at") in (None, "now")

    def pinned(self, path: str | None = None, **query: object) -> str:
        """A permanent link to this page or to `path`. It names the batch, so its content never changes."""
        query["known_at"] = f"batch:{self.batch}"
        if not path and self.address.get("against"):
            with suppress(LedgerError):  # an error page about a bad `against` needs a link too
                other = batch_at(self.ledger, self.address.get("against"))
                query["against"] = other and f"batch:{other.batch}"
        return self.address.link(path, **query) if path else self.address.here(**query)

    def step_day(self, step: int) -> str | None:
        """This page's URL for the previous (-1) or next (1) weekday, or None if it has no such day."""
        if self.day is None or self.last_close is None:
            return None
        found = self.day + timedelta(days=step)
        while found.weekday() > 4:
            found += timedelta(days=step)
        if step > 0 and found > self.last_close:
            return None
        found = min(found, self.last_close)
        has_day = partial(self.reach.has_day, self.address.path, self.address.query)
        if not has_day(found) and (step < 0 or has_day(self.day)):
            return None
        return self.address.here(on=found)

    def step_batch(self, step: int) -> str | None:
        """This page's URL at the previous (-1) or next (1) batch, or None if the page did not exist then."""
        found, address = self.batch + step, self.address
        if not 1 <= found <= self.recent[-1].batch or (step < 0 and not self._existed_at(found)):
            return None
        return address.here(known_at=f"batch:{found}")

    def _existed_at(self, batch: int) -> bool:
        path, code = self.address.path, self.address.get("index")
        reach = Reach(self.ledger._extent(batch))
        if not reach.has_subjects(path, self.address.query):
            return False
        return reach.has_page(path, code) and (
            not self.on or reach.has_day(path, self.address.query, self.on)
        )

    def remember(self, question: Callable[P, T], *args: P.args, **options: P.kwargs) -> T:
        """Run a slow query about this batch and cache its answer, so that paging need not run it again."""
        return cast(T, _remembered(self.seal.hash, question, args, tuple(options.items())))

    @property
    def today(self) -> Today:
        return self.remember(_today, self.ledger, self.batch, datetime.now(UTC).date(), self.later_batches)

    @cached_property
    def indices(self) -> Records[IndexSummary]:
        return self.ledger.indices(on=self.on, known_at=self.batch)

    @cached_property
    def securities(self) -> dict[str, Security]:
        """The securities that were listed by the page's date. An open day has none to show."""
        with suppress(NotFoundError):
            rows = self.remember(self.ledger.securities, on=self.on, known_at=self.batch)
            return {row.security: row for row in rows}
        return {}

    @cached_property
    def companies(self) -> dict[str, list[Security]]:
        found: dict[str, list[Security]] = {}
        for each in self.securities.values():
            found.setdefault(each.company, []).append(each)
        return found

    @property
    def index(self) -> IndexSummary | None:
        """The index that the URL names, or None. Error pages use this too, so it never raises."""
        if code := self.address.get("index"):
            with suppress(LedgerError):
                return next((each for each in self.indices if each.index == code), None)
        return None

    def rulebook(self, on: date | None) -> str:
        """The rulebook of the index that the URL names, as TOML. Unlike the ledger, this refuses a preset."""
        code = self.address.need("index")
        rules = self.ledger.rulebook(code, on=on, known_at=self.batch)
        if self.index is None:
            raise NotFoundError(f"There is no index {code!r}, though there is a preset of that name.")
        return rules

    def rules(self, on: date | None) -> RulesInForce:
        """The rules of the index that the address names."""
        return self.all_rules.in_force(self.address.need("index"), on)

    @cached_property
    def all_rules(self) -> AllRules:
        return self.ledger._all_rules(self.batch)

    def offers(self, path: str, code: str | None) -> bool:
        """Whether a page applies to an index, or to no index in particular."""
        if code is None or not self.all_rules.knows(code):
            return True
        return self.reach.has_page(path, code) and not self.lacks_members(path, code)

    def lacks_members(self, path: str, code: str | None) -> bool:
        return code is not None and path in NEEDS_MEMBERS and not self.all_rules.has_members(code)

    @cached_property
    def names(self) -> Names:
        return self.remember(Names.read, self.ledger, self.batch)

    def shown(self, row: Row) -> Row:
        """A row with its levels rounded as its index publishes them, so that the two compare exactly."""
        rounded = partial(self.all_rules.rounded, row.index, row.date)
        if rounded(row.level) is row.level:  # the index sets no decimals, or has no level yet
            return row
        figures: dict[str, Any] = {}
        for own, published in PUBLISHED.items():
            if hasattr(row, own):
                figures[own] = rounded(getattr(row, own))
            if hasattr(row, published):
                # One that was converted, or published under other rules, must not be rounded again.
                value = getattr(row, published)
                figures[published] = rounded(value) if rounded(value) == value else value
                if getattr(row, "official", False):
                    figures[own] = figures[published]
        return evolve(row, **figures)


def _today(ledger: Ledger, batch: int, *_clock: object) -> Today:
    """The answer also depends on the date and on whether the batch is the latest, so the cache needs both."""
    return ledger.today(known_at=batch)


def batch_at(ledger: Ledger, typed: str | None) -> LoggedBatch | None:
    """The batch that a user typed as a moment or as a bare number. Eight digits are read as a date."""
    moment = re.sub(r"(?i)^(?:batch )?([0-9]{1,7})$", r"batch:\1", (typed or "").strip())
    return ledger.log(last=1, known_at=moment)[-1] if moment else None


@lru_cache(maxsize=12)
def _remembered(seal: str, question: Callable[..., object], args: Any, options: Any) -> object:
    """The cache behind `View.remember`.

    The key includes the hash `seal`, because a ledger that replaces this one reuses its batch numbers.
    """
    return question(*args, **dict(options))
