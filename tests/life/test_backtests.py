import pytest

from indexledger import LedgerError
from tests.life.conftest import closes, derived
from tests.support import index

CAPPED = """
    review = { months = [1], day = "first_friday", shift = 4, cutoff = 1 }
    screen = [{ measure = "score", at_least = 2, missing = "pass" }]
    capping = { method = "single", limit = 50, months = [6] }
"""


@pytest.fixture
def books(books, start):
    start(others=derived())
    books.load(
        prices=closes("2021-01-05", A=13, B=20, C=5),
        prices_next=closes("2021-01-06", A=10, B=20, C=5),
        prices_last=closes("2021-01-08", A=10, B=20, C=5),
        ratings="date,company,measure,value\n2021-01-05,B,score,1",
    )
    books.publish(through="2021-01-05")
    return books


def test_it_reports_returns_turnover_and_what_bound_and_records_nothing(books):
    head, found = books.head(), books.backtest(index("NEW", more=CAPPED), against="Y")
    ours, theirs = found.summary
    assert [row.level for row in found.levels][:3] == pytest.approx([1000, 1150, 1000])
    assert (ours.max_drawdown, ours.fewest_members, ours.most_members) == (pytest.approx(150 / 1150), 1, 2)
    assert (ours.tracking_error, theirs.index, theirs.volatility) == (pytest.approx(ours.volatility), "Y", 0)
    launch, review = found.reviews
    assert (launch.members, launch.limits, launch.turnover) == (2, "limit: 1", None)
    assert (review.deleted, review.screens, review.turnover, ours.turnover) == (1, "score: 1", 0.5, 0.5)
    assert books.head() == head


def test_a_changed_rulebook_runs_in_place_of_the_ledgers_own_and_can_be_compared_with_it(books):
    found = books.backtest(index(more='weighting = "equal"'), against="X")
    assert [(row.index, row.total_return) for row in found.summary] == [
        ("X", pytest.approx(0.15)),
        ("X now", pytest.approx(0.1)),
    ]
    assert books.on("2021-01-05").level == 1100


def test_a_derived_index_can_rest_on_the_ledgers_index_or_on_the_rulebooks(books):
    assert books.backtest(derived("NEW")).levels[1].level == pytest.approx(120)
    both = index("EVEN", more='weighting = "equal"') + derived("NEW", of="EVEN")
    assert books.backtest(both).levels[1].level == pytest.approx(130)
    assert books.backtest(both, index="EVEN").levels[1].level == pytest.approx(1150)


@pytest.mark.parametrize(
    ("rulebook", "options", "message"),
    [
        (index("P") + index("Q"), {}, "Choose P or Q"),
        (index("P"), {"index": "Q"}, "has no index 'Q'"),
        (index("P"), {"against": "P"}, "no other index 'P'"),
        (index("P", universe="NONE"), {}, "P has no levels, since"),
        (index("P", base="2021-03-01"), {}, "after the last prices"),
        (index("P", more="wieghting = 1"), {}, "is not a setting"),
        ("missing.toml", {}, "missing.toml"),
    ],
)
def test_what_cannot_be_run_is_refused(books, rulebook, options, message):
    with pytest.raises(LedgerError, match=message):
        books.backtest(rulebook, **options)
