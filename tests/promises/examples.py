"""How a promise is tried: on many examples in memory, and on a few in SQLite."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import Sketch
from tests.support import EFFORT

IN_MEMORY, IN_SQLITE = (
    pytest.param(False, id="memory"),
    pytest.param(True, id="sqlite", marks=pytest.mark.storage),
)


def _is_rich(drawn):
    sketch = drawn if isinstance(drawn, Sketch) else drawn[-1]
    return len(sketch.events) >= 15 and len(sketch.securities) >= 4 and len(sketch.indices) >= 2


def promise(markets, *others, examples=100, where=(IN_MEMORY, IN_SQLITE)):
    """Makes a test of a function that takes `stored`, and then what the strategies draw."""

    def as_test(check):
        @pytest.mark.parametrize("stored", where)
        def test(stored):
            # Hypothesis starts with its simplest examples, on which a short run would be wasted.
            drawn, number = (markets.filter(_is_rich), 1) if stored else (markets, examples)
            settings(max_examples=number * EFFORT)(given(st.just(stored), drawn, *others)(check))()

        return test

    return as_test
