"""A correction says when it leaves decisions that drift, and an index says when its weights will wander."""

import pytest

from tests.support import BASE, basket_index, index, weekdays

EQUAL = 'weighting = "equal"\n'
REBALANCE = 'rebalance = { months = [3], day = "third_friday" }\n'  # 19 March 2021
REVIEW = (
    '[index.review]\nmonths = [3]\ncutoff = "four_weeks_before"\nsize = 1\ninsert_at = 1\ndelete_at = 2\n'
)
SCREEN = '[[index.screen]]\nmeasure = "esg"\nat_least = 3\n'


def closed(books, more, *, without=(), **files):
    """A is at 10 and B at 20 until the end of June. `without` are days on which A has no close."""
    days = weekdays("2021-01-05", "2021-06-30")
    closes = [f"{day},B,20" for day in days] + [f"{day},A,10" for day in days if day not in without]
    books.start(index(more=more), prices_later="\n".join(["date,security,close", *closes]), **files)
    books.publish()
    return books


def correct(books, day, close):
    return books.load(prices=f"date,security,close\n{day},A,{close}", reason="Wrong")


def test_new_rules_leave_drift_until_the_decisions_are_taken_again(books):
    closed(books, EQUAL)
    (warning,) = books.load(rulebook=index(more=EQUAL + REBALANCE), reason="Forgotten").warnings
    assert "1 decision otherwise for X, from 2021-03-22 on" in warning
    assert "`restate(dry_run=True)`" in warning
    assert "`restate(redecide=True)`" in warning
    assert warning in books.today().notes
    books.restate(redecide=True)
    assert warning not in books.today().notes


def test_only_a_close_that_a_decision_read_gives_a_warning(books):
    closed(books, EQUAL + REBALANCE)
    assert correct(books, "2021-03-18", 11).warnings == ()
    assert "1 decision otherwise" in correct(books, "2021-03-19", 11).warnings[0]


def test_a_close_that_was_carried_for_months_to_a_review_gives_a_warning(books):
    closed(books, REVIEW, without=weekdays("2021-01-07", "2021-03-31"))
    assert correct(books, "2021-01-05", 30).warnings == ()
    assert "otherwise for X" in correct(books, "2021-01-06", 30).warnings[0]


def test_a_corrected_rating_gives_a_warning_though_it_moves_no_level(books):
    ratings = f"date,company,measure,value\n{BASE},A,esg,4\n{BASE},B,esg,"
    closed(books, REVIEW + SCREEN, ratings=ratings + "4")
    assert books.load(ratings=ratings + "5", reason="Wrong").warnings == ()
    assert f"for X, from {BASE} on" in books.load(ratings=ratings + "1", reason="Wrong").warnings[0]


@pytest.mark.parametrize(
    ("more", "is_told"), [(EQUAL, True), (EQUAL + REBALANCE, False), (EQUAL + REVIEW, False), ("", False)]
)
def test_equal_weights_that_nothing_restores_get_a_note_once(books, more, is_told):
    notes = books.start(index(more=more)).notes
    assert any("X has no rebalance" in note and "rebalance = { months" in note for note in notes) == is_told
    renamed = books.load(rulebook=index(more=more).replace("Index X", "Other"), reason="A new name")
    assert not any("no rebalance" in note for note in renamed.notes)


@pytest.mark.parametrize(("column", "is_told"), [("weight", True), ("units", False)])
def test_a_basket_of_weights_gets_that_note_and_one_of_units_does_not(books, column, is_told):
    notes = books.start(basket_index(), baskets=f"date,index,security,{column}\n{BASE},X,A,100").notes
    assert any("will wander" in note for note in notes) == is_told


def test_a_launch_gives_that_note(books):
    folder = books.write(closes=f"date,security,close\n{BASE},A,10\n{BASE},B,20")
    notes = books.launch(folder, "X", currency="USD", weighting="equal").notes
    assert any("X has no rebalance" in note for note in notes)
