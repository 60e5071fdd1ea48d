"""Promise 3: wrong data, a correction and `restate --redecide` give what the right data would have."""

from hypothesis import strategies as st

from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.scratch import scratch
from tests.strategies import days, revisions
from tests.strategies.draft import LAST

restatements = st.none() | st.fixed_dictionaries(
    {"redecide": st.booleans(), "threshold_bp": st.sampled_from((0, 5))}
)


@promise(revisions(), st.just(LAST) | days, restatements, days)
def test_corrections_late_rows_and_retractions(stored, revisions, closed, meanwhile, day):
    """The ledger closes on the first revision, and is corrected through the others to the last."""
    right = revisions[-1]
    with scratch(revisions[0].market, through=closed, stored=stored) as ledger:
        for revision in revisions[1:]:
            ledger.tell(revision.market)
            if meanwhile:
                ledger.restate(**meanwhile)
        ledger.publish(through=LAST)
        ledger.restate(redecide=True)

        asked = [day, LAST], right.codes
        with scratch(right.market, through=LAST) as clean:
            assert_same(answers(ledger, *asked), answers(clean, *asked))
        again = ledger.restate(redecide=True)
        assert (again.batch, list(again.drift)) == (None, [])
