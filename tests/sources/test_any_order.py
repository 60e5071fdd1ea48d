"""Any order and batching of the same announcements ends in the same golden copy."""

from itertools import groupby
from tempfile import TemporaryDirectory

from attrs import astuple
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.memory import MemoryBooks
from tests.support import EFFORT, weekdays

DAYS = weekdays("2021-01-05", "2021-01-20")
POLICY = '[sources]\nprecedence = ["GAMMA", "BETA"]'

_TERMS = st.one_of(
    st.fixed_dictionaries(
        {"amount": st.sampled_from(["0.3", "0.30", "0.304", "0.6"])},
        optional={"code": st.sampled_from("FS"), "currency": st.just("USD")},
    ),
    st.sampled_from(
        [
            {"action": "split", "new": 2, "old": 1},
            {"action": "bonus", "new": 1, "old": 1},
            {"action": "bonus", "new": 1, "old": 4},
            {"action": "rights", "new": 1, "old": 4, "price": 2},
        ]
    ),
)


@st.composite
def announcements(draw):
    """Rows that crowd on one security, each of which is a different event for its own source."""
    rows = {}
    for number in range(draw(st.integers(2, 9))):
        source, day, terms = draw(
            st.tuples(st.sampled_from(["", "ALPHA", "BETA", "GAMMA"]), st.sampled_from(DAYS), _TERMS)
        )
        row = {"date": day, "security": "A", "source": source, **terms}
        row["reference"] = draw(st.sampled_from(["", str(number)]))
        row["status"] = draw(st.sampled_from(["", "", "", "cancelled"])) if source else ""
        rows[source, day, terms.get("action"), terms.get("code")] = row
    return list(rows.values())


def outcome(batches):
    with TemporaryDirectory() as folder, MemoryBooks(folder) as books:
        books.start()
        for batch in batches:
            rows = {"actions": [], "dividends": []}
            for row in filter(None, batch):
                rows["actions" if "action" in row else "dividends"].append(row)
            books.load_rows(rows, POLICY if None in batch else None)
        golden = [list(map(astuple, books.facts(kind))) for kind in ("actions", "dividends")]
        return golden, list(map(astuple, books.conflicts()))


@settings(max_examples=60 * EFFORT)
@given(announcements(), st.data())
def test_any_order_and_batching_gives_the_same_golden_copy(rows, data):
    items = [*rows, None]  # None stands for the rulebook with the precedence
    shuffled = data.draw(st.permutations(items))
    places = sorted(data.draw(st.lists(st.integers(0, 5), min_size=len(items), max_size=len(items))))
    pairs = zip(places, shuffled, strict=True)
    batches = [[item for _, item in own] for _, own in groupby(pairs, key=lambda pair: pair[0])]
    assert outcome(batches) == outcome([items])
