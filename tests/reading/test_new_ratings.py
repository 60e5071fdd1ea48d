"""New ratings are recorded as columns, to the same effect as row by row."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError
from indexledger.commands import importing
from ledger.codec import encode
from ledger.events import fact_topics
from tests.memory import MemoryBooks
from tests.support import BASE

ROWS = st.lists(
    st.tuples(
        st.sampled_from(["2021-01-04", "2021-01-05", "2021-01-06", "2022-01-03"]),
        st.sampled_from(["A", "B", "a", "É", "A1"]),
        st.sampled_from(["esg", "ESG", "size"]),
        st.sampled_from(["3", "3.0", "4"]),
    ),
    max_size=4,
)


def table(rows):
    return "\n".join(["date,company,measure,value", *map(",".join, rows)])


def outcome(folder, imports, closes):
    found = []
    with MemoryBooks(folder) as books:
        books.start()
        if closes:
            books.publish()
        for one, other in imports:
            try:
                receipt = books.load(ratings_z=table(one), ratings_a=table(other), reason="test")
                found.append((receipt.tallies, receipt.notes, receipt.warnings))
            except InputError as error:
                found.append(error.problems)
        with books._view() as view:
            entries = view.entries(fact_topics("ratings"))
    return found, [(each.position, each.event.topic, encode(each.event)) for each in entries]


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(imports=st.lists(st.tuples(ROWS, ROWS), min_size=1, max_size=2), closes=st.booleans())
def test_both_paths_record_and_report_the_same(tmp_path_factory, imports, closes):
    quick = outcome(tmp_path_factory.mktemp("quick"), imports, closes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(importing, "record_new_ratings", lambda *_: [])
        assert quick == outcome(tmp_path_factory.mktemp("ordinary"), imports, closes)


def test_new_ratings_take_the_fast_path_and_are_still_checked_for_strangers(books, monkeypatch):
    books.start()
    monkeypatch.setattr(importing, "record_facts", None)
    rows = [("2021-02-01", "Q", "esg", "2"), (str(BASE), "B", "size", "1.0"), (str(BASE), "B", "esg", "3")]
    receipt = books.load(ratings_z=table(rows), ratings_a=table([(str(BASE), "C", "esg", "4")]))
    assert receipt.warnings == ("2 rated companies have no security yet: C, Q",)
    with books._view() as view:
        events = [each.event for each in view.entries(fact_topics("ratings"))]
    assert [(each.source, each.lines, [row.value for row in each.rows]) for each in events] == [
        ("ratings_a.csv", (2,), ["4"]),
        ("ratings_z.csv", (4, 3), ["3", "1"]),
        ("ratings_z.csv", (2,), ["2"]),
    ]
