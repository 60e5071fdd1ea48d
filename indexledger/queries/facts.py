"""Listing the facts of one kind that are in effect, in the columns that `import` reads."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from math import isnan
from typing import Any

import attrs

from indexledger.files.rows import file_kinds
from indexledger.queries.dates import refuse_backwards
from indexledger.records.desk import Price
from indexledger.records.table import Records
from ledger.errors import LedgerError, NotFoundError
from ledger.events import PRICES, fact_topics
from ledger.facts import KINDS, Benchmark
from ledger.validators import choices
from ledger.view import LedgerView


def facts(
    view: LedgerView, kind: str, security: str | None, first: date | None, last: date | None
) -> Records[Any]:
    if kind not in file_kinds():
        raise LedgerError(f"There is no kind {kind!r}; {choices(kind, file_kinds())}")
    refuse_backwards(first, last)
    if kind == Benchmark.KIND and security is not None:
        found = facts(view, kind, None, first, last)
        return Records(found.record, (row for row in found if row.benchmark == security))
    if security is not None and security not in view.securities:
        raise NotFoundError(f"There is no security {security!r}; {choices(security, view.securities)}")
    if kind == PRICES:
        return Records(Price, _prices(view, security, first, last))
    record, rows = _record(kind), view.facts(KINDS[kind], first, last)
    names = list(attrs.fields_dict(record))
    if security is not None:
        if not {"security", "company"} & set(names):
            raise LedgerError(f"Rows of {kind} name no security. Leave out `security=`.")
        rows = [row for row in rows if _is_about(view, row, security)]
    return Records(record, (record(*(getattr(row, name) for name in names)) for row in rows))


def _is_about(view: LedgerView, row: Any, security: str) -> bool:
    if hasattr(row, "security"):
        return security in (row.security, getattr(row, "other", None))
    companies = [each.company for each in view.listings if each.security == security and each.company]
    return row.company in (companies or [security])


@cache
def _record(kind: str) -> Any:
    """A record class for a kind of fact, without the fields that are derived or never stored."""
    kept = {each.name: attrs.field(type=each.type) for each in attrs.fields(KINDS[kind]) if each.eq}
    return attrs.make_class(KINDS[kind].__name__, kept, frozen=True, slots=True)


def _prices(view: LedgerView, security: str | None, first: date | None, last: date | None) -> Iterator[Price]:
    span, ids = view.span(fact_topics(PRICES)), view.securities
    for block in view.prices(max(first or span[0], span[0]), min(last or span[1], span[1])) if span else ():
        wanted = slice(None) if security is None else block.numbers == ids.index(security)
        columns = (each[wanted].tolist() for each in (block.numbers, block.closes, block.all_volumes()))
        rows = [
            Price(block.day, ids[number], close, None if isnan(volume) else volume)
            for number, close, volume in zip(*columns, strict=True)
        ]
        yield from sorted(rows, key=lambda row: row.security)
