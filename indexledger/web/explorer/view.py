"""The two controls, resolved. A page asks all its questions of one batch, whatever is recorded meanwhile."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Any, ParamSpec, TypeVar, cast

from attrs import define

from indexledger import Ledger, LedgerError, NotFoundError, Records
from indexledger.api.arguments import day
from indexledger.api.rules_in_force import RulesInForce
from indexledger.records.answers import IndexSummary
from indexledger.records.journal import LoggedBatch
from indexledger.web.explorer.address import Address

P = ParamSpec("P")
T = TypeVar("T")

_BATCHES_OFFERED = 20


@define(slots=False)
class View:
    ledger: Ledger
    address: Address
    on: date | None  # as asked for
    seal: LoggedBatch  # the batch that the page is pinned to
    recent: Records[LoggedBatch]

    @classmethod
    def of(cls, ledger: Ledger, address: Address) -> "View":
        recent = ledger.log(last=_BATCHES_OFFERED)
        seal = batch_at(ledger, address.get("known_at")) or recent[-1]
        return cls(ledger, address, day(address.get("on")), seal, recent)

    @property
    def batch(self) -> int:
        return self.seal.batch

    @property
    def later_batches(self) -> int:
        return max(self.recent[-1].batch - self.batch, 0)

    @property
    def day(self) -> date | None:
        return self.on or self.seal.closed

    @property
    def is_past_day(self) -> bool:
        return bool(self.on and self.seal.closed and self.on < self.seal.closed)

    @property
    def is_now(self) -> bool:
        """Whether the page follows the latest batch. A link pinned to a batch never does."""
        return self.on is None and self.address.get("known_at") in (None, "now")

    def pinned(self, path: str | None = None, **query: object) -> str:
        """An address that will always give what it gives now."""
        query["known_at"] = f"batch:{self.batch}"
        if not path and self.address.get("against"):
            with suppress(LedgerError):  # the page that refuses it has a permanent link too
                other = batch_at(self.ledger, self.address.get("against"))
                query["against"] = other and f"batch:{other.batch}"
        return self.address.link(path, **query) if path else self.address.here(**query)

    def step_day(self, step: int) -> str | None:
        """This page on the weekday before or after, if that is closed."""
        if self.day is None or self.seal.closed is None:
            return None
        found = self.day + timedelta(days=step)
        while found.weekday() > 4:
            found += timedelta(days=step)
        if step > 0 and found > self.seal.closed:
            return None
        return self.address.here(on=min(found, self.seal.closed))

    def step_batch(self, step: int) -> str | None:
        found = self.batch + step
        return self.address.here(known_at=f"batch:{found}") if 1 <= found <= self.recent[-1].batch else None

    def remember(self, question: Callable[P, T], *args: P.args, **options: P.kwargs) -> T:
        """For a slow question about this batch, whose answer never changes: paging need not ask again."""
        return cast(T, _remembered(self.seal.hash, question, args, tuple(options.items())))

    @cached_property
    def indices(self) -> Records[IndexSummary]:
        return self.ledger.indices(on=self.on, known_at=self.batch)

    @property
    def index(self) -> IndexSummary | None:
        """The index that the address names, if it exists. A refusal's page asks too, so this never raises."""
        if code := self.address.get("index"):
            with suppress(LedgerError):
                return next((each for each in self.indices if each.index == code), None)
        return None

    def rulebook(self, on: date | None) -> str:
        """Of the index that the address names. The ledger would answer for a preset's name too."""
        code = self.address.need("index")
        rules = self.ledger.rulebook(code, on=on, known_at=self.batch)
        if self.index is None:
            raise NotFoundError(f"There is no index {code!r}, though there is a preset of that name.")
        return rules

    def rules(self, on: date | None) -> RulesInForce:
        """The rules of the index that the address names."""
        return self.ledger._rules_in_force(self.address.need("index"), on, self.batch)


def batch_at(ledger: Ledger, typed: str | None) -> LoggedBatch | None:
    """The batch that a field means. It takes a bare number too; eight digits would be a date."""
    moment = re.sub(r"^[0-9]{1,7}$", r"batch:\g<0>", (typed or "").strip())
    return ledger.log(last=1, known_at=moment)[-1] if moment else None


@lru_cache(maxsize=12)
def _remembered(seal: str, question: Callable[..., object], args: Any, options: Any) -> object:
    """The seal is in the key because a ledger put in another's place has the same batch numbers."""
    return question(*args, **dict(options))
