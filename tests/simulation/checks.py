"""What must hold of a ledger, whatever it has been through."""

import re
from itertools import pairwise
from math import isclose

from indexledger import Ledger
from ledger.errors import NotFoundError
from tests.promises.answers import journal
from tests.reference import calculate

FIGURES = ("level", "total_return", "divisor", "market_value", "xd")


def rows_at(location):
    """The journal as stored, which is empty until a first batch has created it."""
    with Ledger(location) as ledger:
        try:
            ledger.log()
        except NotFoundError:
            return []
    return journal(location)


def acknowledgements(outcomes):
    """Each batch that a command reported, with its hash."""
    text = "".join(ran.out for ran in outcomes)
    found = re.findall(r"(?:Recorded|Proposed as) batch (\d+)\. Head: (\w+)", text)
    return {(int(batch), head) for batch, head in found}


def assert_whole(ledger, before, acknowledged):
    """The journal has only grown, by whole batches in order of time, and lacks none that was reported."""
    rows = rows_at(ledger.location)
    assert rows[: len(before)] == before, "the journal was changed"
    log = ledger.log() if rows else []
    assert len(rows) == sum(batch.events + 1 for batch in log), "a batch is not whole"
    assert acknowledged <= {(batch.batch, batch.hash) for batch in log}, "an acknowledged batch is lost"
    assert all(a.recorded_at < b.recorded_at for a, b in pairwise(log)), "recorded time ran backwards"


def assert_verifies(ledger, acknowledged):
    found = ledger.verify(head=max(acknowledged)[1] if acknowledged else None)
    assert found.ok, list(found.findings)


def assert_matches_reference(ledger, market, closed):
    """Gives the number of levels compared."""
    expected, compared = calculate(market), 0
    for code in expected.levels:
        days = {day: close for day, close in expected.published(code).items() if str(day) <= closed}
        if not days:
            continue
        rows = ledger.level(code)
        assert [row.date for row in rows] == list(days), code
        for row in rows:
            assert row.published == row.level, row
            assert row.published_net_return == row.net_return, row
            assert (row.net_return is None) == (days[row.date].net_return is None), row
            for name in FIGURES + ("net_return",) * (row.net_return is not None):
                wanted = float(getattr(days[row.date], name))
                assert isclose(getattr(row, name), wanted, rel_tol=1e-9), (row, name, wanted)
        members = {row.security for row in ledger.constituents(code, on=rows[-1].date)}
        assert members == days[rows[-1].date].members.keys(), code
        compared += len(rows)
    return compared
