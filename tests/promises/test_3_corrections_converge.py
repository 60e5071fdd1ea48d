"""Promise 3: wrong data, a correction and `restate --redecide` give what the right data would have."""

from itertools import pairwise

from hypothesis import strategies as st

from tests.markets import Market
from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.scratch import scratch
from tests.promises.vendor import Vendor, other_taxes
from tests.strategies import days, revisions, timetable_revisions, vendor_revisions
from tests.strategies.draft import END, LAST, later

restatements = st.none() | st.fixed_dictionaries(
    {"redecide": st.booleans(), "threshold_bp": st.sampled_from((0, 5))}
)


def assert_converges(ledger, right, day, last=LAST, *, reopened=False):
    """With `reopened`, the errors that an earlier restatement left standing are restated too."""
    ledger.publish(through=last)
    ledger.restate(redecide=True, start="2021-01-01" if reopened else None)
    asked = [day, last], right.codes
    with scratch(right.market, through=last) as clean:
        assert_same(answers(ledger, *asked), answers(clean, *asked))
    again = ledger.restate(redecide=True)
    assert (again.batch, list(again.drift)) == (None, [])


@promise(revisions(), st.just(LAST) | days, restatements, days, examples=50)
def test_corrections_late_rows_and_retractions(stored, revisions, closed, meanwhile, day):
    """The ledger closes on the first revision, and is corrected through the others to the last."""
    with scratch(revisions[0].market, through=closed, stored=stored) as ledger:
        for revision in revisions[1:]:
            ledger.tell(revision.market)
            if meanwhile:
                ledger.restate(**meanwhile)
        assert_converges(ledger, revisions[-1], day, reopened=bool(meanwhile and meanwhile["threshold_bp"]))


@promise(timetable_revisions(), st.sampled_from((END, LAST, None, None)), days, examples=30)
def test_holidays_and_amendments_that_come_late_or_are_withdrawn(stored, revisions, closed, day):
    """Unless it is `closed` further, the ledger stops on the eve of the first day that is wrong."""
    first, right = revisions
    ours, theirs = ([*each.events, *each.amendments] for each in (first, right))
    wrong = [each.day for each in ours + theirs if (each in ours) != (each in theirs)]
    eve = later(min(wrong, default=LAST), -1)
    with scratch(first.market, through=closed or eve, stored=stored) as ledger:
        ledger.tell(right.market)
        assert_converges(ledger, right, day, END)


@promise(vendor_revisions(), st.just(LAST) | days, st.booleans(), examples=15)
def test_a_vendor_that_moves_amends_and_cancels_by_reference(stored, revisions, closed, named_at_first):
    """Without `named_at_first`, the desk has typed in each event before the vendor names it."""
    vendor, first = Vendor(), revisions[0].market
    with scratch(first, through=None if named_at_first else closed, stored=stored) as ledger:
        ledger.send(vendor.update(first))
        ledger.publish(through=closed)
        for old, new in pairwise(revisions):
            ledger.told = old.market.replace(actions=[], dividends=[])
            update = vendor.update(new.market).rows
            ledger.tell(new.market.replace(actions=update["actions"], dividends=update["dividends"]))
        ledger.send(other_taxes(ledger.told))
        ledger.send(Market(rows={"withholding": ledger.told.rows["withholding"]}))  # the desk's are right
        assert_converges(ledger, revisions[-1], closed)
