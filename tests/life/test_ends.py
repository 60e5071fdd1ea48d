from datetime import date

import pytest

from indexledger import InputError, Ledger, LedgerError, NotFoundError
from indexledger.api.operations import Kind, operations
from tests.life.conftest import closes, derived
from tests.support import index, weekdays

END = "end_date = 2021-01-06"


@pytest.fixture
def books_with(start):
    def make(more="", others=""):
        books = start(more, others)
        days = weekdays("2021-01-05", "2021-01-12")
        books.load(
            **{f"prices_{at}": closes(day, A=10 + 3 * at, B=20, C=5) for at, day in enumerate(days, 1)}
        )
        return books

    return make


def test_an_ended_index_keeps_its_history_and_has_no_more(books_with):
    books = books_with(END, derived(more=END))
    books.publish(through="2021-01-05")
    assert [(str(row.date), row.index) for row in books.upcoming(days=1) if row.kind == "end"] == [
        ("2021-01-06", "D"),
        ("2021-01-06", "X"),
    ]
    books.publish()
    assert [row.published for row in books.level("X")] == [1000, 1100, 1200]
    assert {row.index: row.status for row in books.indices()} == {"D": "ended", "X": "ended", "Y": "running"}
    assert {row.status for row in books.indices(on="2021-01-05")} == {"running"}
    assert books.constituents("X")[0].date == books.performance("D")[0].end == date(2021, 1, 6)
    with pytest.raises(NotFoundError, match="X ends on 2021-01-06"):
        books.on("2021-01-07")


@pytest.mark.storage
@pytest.mark.parametrize("how", ["ended", "held"])
def test_every_question_about_a_stopped_index_is_answered_or_refused(books_with, tmp_path, how):
    review = "review = { months = [1] }\n"
    books = books_with(review + (END if how == "ended" else "tolerance = { member_move_percent = 40 }"))
    books.load(prices=closes("2021-01-07", B=200), reason="A bid")
    books.publish(partial=True)
    asked = 0
    for each in operations(Ledger).values():
        if (
            each.kind is Kind.WRITE
            or "index" not in each.parameters
            or each.name in ("backtest", "reconcile")
        ):
            continue
        for day in (None, "2021-01-06", "2021-01-11"):
            given = {"index": "X", "on": day, "end": day, "security": "A", "out": tmp_path, "against": 2}
            given |= {"path": tmp_path / f"{day}.zip"} | (
                {"against": "Y"} if each.name == "attribute" else {}
            )
            try:
                found = each.call(books, given)
            except LedgerError as error:
                assert "publish()" not in str(error) or how == "held", (each.name, error)  # noqa: PT017
                continue
            asked += 1
            if each.name in ("level", "constituents", "explain", "replicate", "changes"):
                assert all(row.date <= date(2021, 1, 6) for row in found), each.name
    assert asked > 25
    assert books.verify().ok


def test_nothing_may_outlive_what_it_draws_on(books_with):
    books = books_with(others=derived())
    with pytest.raises(InputError, match="D draws on X, which ends on 2021-01-06"):
        books.load(rulebook=index(more=END), from_date="2021-01-05")
    books.load(rulebook=index(more=END) + derived(of="Y"), from_date="2021-01-06")
    books.publish()
    assert len(books.level("D")) == 7


def test_an_end_can_be_moved_until_it_comes_and_not_amended_past(books_with):
    books = books_with(END)
    with pytest.raises(InputError, match="cannot be amended from 2021-01-08"):
        books.load(rulebook=index(), from_date="2021-01-08")
    assert "X was to end on 2021-01-06" in books.load(rulebook=index(), from_date="2021-01-06").warnings[0]
    books.publish()
    assert len(books.level("X")) == 7


@pytest.mark.storage
def test_an_end_in_the_past_withdraws_later_levels_and_taking_it_back_restores_them(books_with):
    books = books_with("review = { months = [1], day = 'second_friday', cutoff = 1 }")
    books.publish()
    whole, ending = (
        books.level("X"),
        index(more=f"{END}\nreview = {{ months = [1], day = 'second_friday', cutoff = 1 }}"),
    )
    with pytest.raises(InputError, match="changes the end of X"):
        books.load(rulebook=ending, from_date="2021-01-13")
    receipt = books.load(rulebook=ending, from_date="2021-01-13", reason="The licence had lapsed")
    assert receipt.warnings == ("the levels of X that were published after 2021-01-06 are withdrawn",)
    assert (list(books.level("X")), list(books.verify().findings)) == (list(whole[:3]), [])
    books.load(rulebook=ending, from_date="2021-01-13", retract=True, reason="It had not")
    assert books.publish().batch
    assert (list(books.level("X")), list(books.verify().findings)) == (list(whole), [])


def test_levels_before_the_live_date_are_marked_as_backtested(books_with):
    books = books_with("live_date = 2021-01-06")
    books.load(rulebook=index(more="decimals = 2"), from_date="2021-01-08")  # which need not repeat the date
    books.publish()
    assert [row.history for row in books.level("X")] == ["backtested"] * 2 + ["live"] * 5
    assert {row.history for row in books.level("Y")} == {""}
    (whole,) = found = books.performance("X", period="all")
    assert (whole.history, any("backtested" in note for note in found.notes)) == ("partly backtested", True)
    assert books.performance("X", on="2021-01-05", period="all")[0].history == "backtested"


@pytest.mark.parametrize("more", ["end_date = 2021-01-01", f"{END}\nlive_date = 2021-01-07"])
def test_dates_out_of_order_are_refused(start, more):
    with pytest.raises(InputError, match=r"end_date|live_date"):
        start(more)


def test_a_period_that_an_end_cuts_short_says_so(books_with):
    books = books_with(END)
    books.publish()
    for ask in (books.level, books.changes, books.replicate, books.attribute):
        assert "X ends on 2021-01-06, so the period stops there." in ask("X", end="2021-01-08").notes
    with pytest.raises(NotFoundError, match="X ends on 2021-01-06"):
        books.attribute("Y", against="X", start="2021-01-07")


def test_indices_with_no_day_in_common_have_no_gap(books_with):
    books = books_with(END, index("LATE").replace("2021-01-04", "2021-01-08"))
    books.publish()
    with pytest.raises(NotFoundError, match="X ends on 2021-01-06"):
        books.attribute("LATE", against="X")


def test_upcoming_announces_the_amendment_of_a_derived_index(books_with):
    books = books_with(others=derived())
    books.publish(through="2021-01-05")
    books.load(rulebook=derived(more="cost_percent = 1"), from_date="2021-01-08")
    for code in (None, "D"):
        assert [(row.date.day, row.kind, row.index) for row in books.upcoming(code)] == [
            (8, "amendment", "D")
        ]
