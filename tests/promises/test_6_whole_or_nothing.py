"""Promise 6: a batch is recorded whole or not at all, and the journal is only ever added to."""

import random
from collections import Counter
from contextlib import contextmanager

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from ledger.errors import InputError
from tests.markets import KINDS
from tests.markets.strategies import seeds
from tests.promises.answers import CACHES, journal, sql
from tests.promises.clock import clock
from tests.promises.editions import spoiled, steps, trading_days, until
from tests.promises.scratch import examples, rich_market, scratch


class AccidentError(Exception):
    pass


@contextmanager
def writes(fail_at=None):
    """Lists the statements that write, and fails after one of them."""
    seen = []

    def after(_connection, _cursor, statement, *_):
        if statement.split()[0] in ("INSERT", "UPDATE", "DELETE"):
            seen.append(statement)
            if len(seen) == fail_at:
                raise AccidentError

    sa.event.listen(sa.Engine, "after_cursor_execute", after)
    try:
        yield seen
    finally:
        sa.event.remove(sa.Engine, "after_cursor_execute", after)


def contents(ledger):
    return journal(ledger.location), [Counter(sql(ledger.location, f"SELECT * FROM {t}")) for t in CACHES]


@examples(2)
@given(seeds)
def test_a_failure_at_any_write_leaves_no_trace(seed):
    market = rich_market(seed)
    rng, days = random.Random(seed), trading_days(market)
    prices = [row | {"close": f"{float(row['close']) * 1.01:.6f}"} for row in market.rows["prices"]]
    with clock(), scratch(until(market, days[5])) as ledger:
        whole, revised = ledger.write(market), ledger.write(market.replace(prices=prices))
        for command in (
            lambda **options: ledger.import_files(whole, **options),
            ledger.publish,
            lambda **options: ledger.import_files(revised, reason="Revised", **options),
            lambda **options: ledger.restate(redecide=True, **options),
            ledger.rebuild,
        ):
            before = contents(ledger)
            with writes() as rehearsed:
                command(dry_run=True)
            assert contents(ledger) == before
            with writes(rng.randint(1, max(1, len(rehearsed)))), pytest.raises(AccidentError):
                command()
            assert contents(ledger) == before

            command()
            old, new = before[0], journal(ledger.location)
            assert new[: len(old)] == old
            assert len(new) == sum(batch.events + 1 for batch in ledger.log())


@examples(3)
@given(st.sampled_from(KINDS), seeds)
def test_one_bad_row_keeps_all_the_good_ones_out(kind, seed):
    market = rich_market(seed)
    rng, days = random.Random(seed), trading_days(market)
    good = spoiled(market, rng, kind, "extra")
    bad = rng.choice(good.rows[kind]) | {"date": "2021-02-30"}
    with clock(), scratch(until(market, days[5]), through=days[5]) as ledger:
        before, (_, news) = contents(ledger), steps(ledger.told, good)
        folder = ledger.write(news.replace(**{kind: [*news.rows[kind], bad]}), shuffle=seed)
        with pytest.raises(InputError, match="2021-02-30"):
            ledger.import_files(folder, reason="Late")
        assert contents(ledger) == before
        assert ledger.import_files(ledger.write(news), reason="Late").batch == 3
