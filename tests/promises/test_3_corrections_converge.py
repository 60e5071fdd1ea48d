"""Promise 3: wrong data, a correction and `restate --redecide` give what the right data would have."""

from hypothesis import strategies as st

from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.scratch import scratch
from tests.strategies import days, editions
from tests.strategies.draft import LAST

restatements = st.none() | st.fixed_dictionaries(
    {"redecide": st.booleans(), "threshold_bp": st.sampled_from((0, 5))}
)


@promise(editions(), st.just(LAST) | days, restatements, days)
def test_corrections_late_rows_and_retractions(stored, editions, closed, meanwhile, day):
    """The ledger closes on the first edition, and is corrected through the others to the last."""
    right = editions[-1]
    with scratch(editions[0].market, through=closed, stored=stored) as ledger:
        for edition in editions[1:]:
            ledger.tell(edition.market)
            if meanwhile:
                ledger.restate(**meanwhile)
        ledger.publish(through=LAST)
        ledger.restate(redecide=True)

        asked = [day, LAST], right.codes
        with scratch(right.market, through=LAST) as clean:
            assert_same(answers(ledger, *asked), answers(clean, *asked))
        again = ledger.restate(redecide=True)
        assert (again.batch, list(again.drift)) == (None, [])
