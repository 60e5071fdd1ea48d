"""Promise 1: an answer as known at a past batch never changes, whatever is recorded later."""

from datetime import UTC, datetime, timedelta
from unittest.mock import patch

from hypothesis import strategies as st

from tests.promises.answers import answers, assert_same, history
from tests.promises.examples import promise
from tests.promises.revisions import until
from tests.promises.scratch import scratch
from tests.strategies import days, revisions
from tests.strategies.draft import LAST

# For each step: the hours by which the clock moves, which may be none or backwards.
jumps = st.tuples(*[st.sampled_from((1, 0, -50))] * 7)
# The steps after which to ask, and whether to ask again by the batch's time or by its number.
moments = st.dictionaries(st.integers(1, 5), st.booleans(), min_size=1, max_size=2)


@promise(revisions(), days, jumps, moments, st.sampled_from(("rebuild", "delete_caches")), examples=50)
def test_what_was_known_stays_known(stored, revisions, middle, jumps, moments, upkeep):
    def everything(ledger, known_at=None):
        return answers(ledger, [middle], right.codes[-1:], known_at=known_at) | history(
            ledger, known_at=known_at
        )

    first, right = revisions[0], revisions[-1]
    with scratch(stored=stored) as ledger, patch("ledger.batch.datetime") as clock:
        clock.now.return_value = datetime(2021, 6, 1, tzinfo=UTC)
        story = [
            lambda: ledger.tell(until(first.market, middle)),
            lambda: ledger.publish(through=middle),
            lambda: ledger.tell(revisions[-2].market),
            lambda: ledger.publish(through=LAST),
            lambda: ledger.restate(),
            lambda: ledger.tell(right.market),
            lambda: ledger.restate(redecide=True),
        ]
        said = {}
        for number, (step, hours) in enumerate(zip(story, jumps, strict=True)):
            clock.now.return_value += timedelta(hours=hours)
            step()
            if number in moments:
                last = ledger.log()[-1]
                said[last.recorded_at if moments[number] else last.batch] = everything(ledger)

        for moment, then in said.items():
            assert_same(everything(ledger, moment), then)
        getattr(ledger, upkeep)()
        with ledger.reopened() as reopened:
            assert_same(everything(reopened, moment), then)
