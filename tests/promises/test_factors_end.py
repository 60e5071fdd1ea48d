"""A factor ends with the ruling or the capping that gave it, on every line of a company."""

from tests.promises.examples import IN_MEMORY, promise
from tests.promises.scratch import scratch
from tests.strategies import sketches
from tests.strategies.draft import LAST, later

KINDS = ["factor_for_a_week", "universe_change", "new_particulars", "spin_off", "merger", "suspension"]
AFTER_ALL_RULINGS = later(LAST, 14)


@promise(sketches(kinds=KINDS), examples=30, where=[IN_MEMORY])
def test_an_index_with_no_capping_ends_with_no_factors(stored, sketch):
    with scratch(sketch.market, through=AFTER_ALL_RULINGS, stored=stored) as ledger:
        for code in (each.index for each in ledger.indices() if each.status == "running"):
            if "capping" not in ledger.rulebook(code, on=AFTER_ALL_RULINGS):
                factors = {row.security: row.capping_factor for row in ledger.constituents(code)}
                assert factors == dict.fromkeys(factors, 1), code
