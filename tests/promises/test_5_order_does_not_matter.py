"""Promise 5: the order of files, and of the rows within them, changes no result."""

from hypothesis import strategies as st

from tests.markets import KINDS, Market
from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.scratch import scratch
from tests.strategies import sketches
from tests.strategies.draft import LAST

shuffles = st.randoms(use_true_random=True)


def assert_as_if_in_order(ledger, sketch):
    ledger.amend(sketch.market.amendments)
    ledger.publish(through=LAST)
    with scratch(sketch.market, through=LAST) as in_order:
        assert_same(answers(ledger, [LAST], sketch.codes), answers(in_order, [LAST], sketch.codes))


@promise(sketches(), shuffles, st.integers(1, 3), examples=45)
def test_shuffled_rows_in_shuffled_files(stored, sketch, rng, parts):
    with scratch(stored=stored) as ledger:
        files = sorted(ledger.write(sketch.market, shuffle=rng.random(), parts=parts).iterdir())
        ledger.import_files(rng.sample(files, len(files)))
        assert_as_if_in_order(ledger, sketch)


@promise(sketches(), shuffles, st.permutations(["rulebook", *KINDS[1:]]), examples=40)
def test_one_import_after_another_in_any_order(stored, sketch, rng, kinds):
    """Securities go first, since the rest name them, but one at a time and in any order."""
    market, listings = sketch.market, sketch.market.rows["securities"]
    names = sorted({row["security"] for row in listings})
    first = [Market(rows={"securities": [row for row in listings if row["security"] == n]}) for n in names]
    rest = [Market(market.rulebook) if k == "rulebook" else Market(rows={k: market.rows[k]}) for k in kinds]
    with scratch(stored=stored) as ledger:
        for part in filter(None, [*rng.sample(first, len(first)), *rest]):
            ledger.import_files(ledger.write(part))
        assert_as_if_in_order(ledger, sketch)
