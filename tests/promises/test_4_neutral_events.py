"""Promise 4: an event by which nobody gains or loses leaves the level alone, on its ex-date and after."""

import pytest

from tests.promises.examples import promise
from tests.promises.scratch import scratch
from tests.strategies import sketches
from tests.strategies.draft import LAST


@promise(sketches(neutral=True), examples=70)
def test_every_level_stays_at_its_base(stored, sketch):
    with scratch(sketch.market, through=LAST, stored=stored) as ledger:
        for index in ledger.indices():
            for row in ledger.level(index.index) if index.status == "running" else ():
                figures = row.level, row.total_return, row.published
                figures += () if row.net_return is None else (row.net_return,)
                assert figures == pytest.approx([1000] * len(figures), rel=1e-9), (
                    f"{index.index} on {row.date}"
                )
