"""Promise 2: closing day by day or at once, resuming from a checkpoint and rebuilding agree to the bit."""

from unittest.mock import patch

from hypothesis import strategies as st

from projections.index.attention import Attention
from tests.promises.answers import CACHES, answers, assert_same, delete_caches
from tests.promises.examples import IN_SQLITE, promise
from tests.promises.revisions import until
from tests.promises.scratch import scratch
from tests.strategies import days, sketches
from tests.strategies.draft import LAST
from tests.strategies.sketches import WEEKDAYS


def decided(ledger):
    """The bytes of every decision and published figure."""
    closes = {batch.batch for batch in ledger.log() if batch.command == "close"}
    return [(topic, state) for batch, topic, state in ledger.dated_events() if batch in closes]


@promise(sketches(), days, examples=45)
def test_day_by_day_equals_all_at_once_and_a_rebuild(stored, sketch, day):
    """Each day's close resumes from the checkpoint of the day before."""
    asked = [day], sketch.codes
    with scratch(sketch.market, stored=stored) as at_once, scratch(sketch.market, stored=stored) as daily:
        at_once.publish(through=LAST)
        for each in WEEKDAYS:
            assert daily.publish(through=each).batch
        assert decided(daily) == decided(at_once)
        expected = answers(at_once, *asked)
        assert_same(answers(daily, *asked), expected)
        assert daily.rebuild()
        assert_same(answers(daily, *asked), expected)


@promise(sketches(), days, examples=30)
def test_passing_over_the_indices_that_need_no_attention_changes_nothing(stored, sketch, day):
    with scratch(sketch.market, through=LAST, stored=stored) as usual:
        expected = decided(usual), answers(usual, [day], sketch.codes)
    with (
        patch.object(Attention, "is_needed", return_value=True),
        scratch(sketch.market, through=LAST, stored=stored) as thorough,
    ):
        assert decided(thorough) == expected[0]
        assert_same(answers(thorough, [day], sketch.codes), expected[1])


@promise(sketches(), st.dictionaries(days, st.booleans(), min_size=1, max_size=3), examples=30)
def test_facts_may_arrive_as_the_days_go_by_and_caches_may_go(stored, sketch, stops):
    asked = [LAST], sketch.codes
    with scratch(sketch.market, through=LAST) as at_once, scratch(stored=stored) as gradual:
        for day, forget in sorted((stops | {LAST: True}).items()):
            gradual.tell(until(sketch.market, day))
            gradual.publish(through=day)
            if forget:
                gradual.delete_caches()
        assert_same(answers(gradual, *asked), answers(at_once, *asked))


@promise(sketches(), days, where=[IN_SQLITE])
def test_no_table_of_the_caches_holds_anything_of_its_own(stored, sketch, day):
    with scratch(sketch.market, through=LAST, stored=stored) as ledger:
        cached = answers(ledger, [day], sketch.codes)
        for table in CACHES:
            delete_caches(ledger.location, [table])
            assert_same(answers(ledger, [day], sketch.codes), cached)
            ledger.rebuild()
