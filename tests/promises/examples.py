"""How a promise is tried: on many examples in memory, and on a few in SQLite."""

import random

import pytest
from hypothesis import Phase, given, seed, settings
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
    # Explaining a failure takes longer than shrinking it, and says nothing that its rows do not.
    phases = set(settings().phases) - {Phase.explain}

    def as_test(check):
        @pytest.mark.parametrize("stored", where)
        def test(stored):
            # Hypothesis starts with its simplest examples, on which a short run would be wasted.
            drawn, number = (markets.filter(_is_rich), 1) if stored else (markets, examples)

            @seed(check.__name__ if settings().derandomize else random.getrandbits(32))
            @settings(max_examples=_tries(number), phases=phases, report_multiple_bugs=False)
            @given(st.tuples(drawn, *others))
            def example(arguments):
                try:
                    check(stored, *arguments)
                except Exception as error:
                    error.add_note("\n".join(map(repr, arguments)))
                    raise

            example()

        return test

    return as_test


def _tries(number):
    return number * EFFORT if EFFORT > 1 else (number + 1) // 2
