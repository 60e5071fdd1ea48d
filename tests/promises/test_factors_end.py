"""A factor ends with the ruling or the capping that gave it, on every line of a company."""

from tests.promises.examples import IN_MEMORY, promise
from tests.promises.scratch import scratch
from tests.strategies import sketches
from tests.strategies.draft import LAST, later
from tests.strategies.indices import table

KINDS = [
    "factor_for_a_week",
    "factor_for_a_week",
    "spin_off",
    "universe_change",
    "new_particulars",
    "suspension",
]
MIRRORS = table({"universe": (0, 1)}, weighting=("price",), suspension=({"days": 2, "reinstate": True},))
AFTER_ALL_RULINGS = later(LAST, 14)


@promise(sketches(kinds=KINDS, indices=MIRRORS), examples=40, where=[IN_MEMORY])
def test_an_index_with_no_capping_ends_with_no_factors(stored, sketch):
    with scratch(sketch.market, through=AFTER_ALL_RULINGS, stored=stored) as ledger:
        for code in (each.index for each in ledger.indices() if each.status == "running"):
            if "[index.capping]" not in ledger.rulebook(code, on=AFTER_ALL_RULINGS):
                factors = {row.security: row.capping_factor for row in ledger.constituents(code)}
                assert factors == dict.fromkeys(factors, 1), code
