"""An action's life: announced, amended, postponed, cancelled or applied."""

import pytest

from indexledger import InputError
from tests.format.story import HERE

HEAD = "date,security,action,new,old,reference,status\n"
RETERMED = "was “Split: 2 new shares for each 1”; now “Split: 3 new shares for each 1”"


@pytest.fixture
def announced(books):
    books.start(
        prices={"A": 10, "B": 20, "C": 5}, outside=["C"], actions=HEAD + "2021-01-12,A,split,2,1,V1,announced"
    )
    books.publish()
    return books


def calendar(books, **options):
    return [(str(row.date), row.reference, row.status, row.changes) for row in books.actions(**options)]


def shares_of_a(books):
    books.publish(through="2021-01-20")
    return books.constituents("X")[0].shares


@pytest.mark.parametrize(
    ("update", "entry", "shares"),
    [
        ("2021-01-12,A,split,2,1,V1,confirmed", ("2021-01-12", "V1", "announced", ""), 2000),
        ("2021-01-12,A,split,3,1,V1,", ("2021-01-12", "V1", "amended", RETERMED), 3000),
        ("2021-01-12,A,split,3,1,,", ("2021-01-12", "V1", "amended", RETERMED), 3000),
        (
            "2021-01-14,A,split,2,1,V1,postponed",
            ("2021-01-14", "V1", "amended", "moved from 2021-01-12"),
            2000,
        ),
        ("2021-01-14,A,split,,,V1,Canceled", ("2021-01-12", "V1", "cancelled", ""), 1000),
    ],
)
def test_an_update_replaces_the_event_in_one_step_and_only_once(announced, update, entry, shares):
    announced.load(actions=HEAD + update, reason="The vendor's update")
    assert announced.load(actions=HEAD + update).batch is None
    assert calendar(announced) == [entry]
    assert calendar(announced, known_at=2) == [("2021-01-12", "V1", "announced", "")]
    assert shares_of_a(announced) == shares
    assert announced.actions()[0].status == ("cancelled" if shares == 1000 else "applied")


def test_a_move_needs_a_reason_and_a_period_shows_its_history(announced):
    with pytest.raises(InputError, match="say why"):
        announced.load(actions=HEAD + "2021-01-19,A,split,2,1,V1,")
    announced.load(actions=HEAD + "2021-01-19,A,split,2,1,V1,", reason="Postponed")
    assert calendar(announced, end="2021-01-15") == []
    assert calendar(announced, start="2021-01-18") == [
        ("2021-01-19", "V1", "amended", "moved from 2021-01-12")
    ]


def test_a_referenced_row_is_the_event_that_was_recorded_with_none(books):
    books.start(actions=HEAD + "2021-01-12,A,split,2,1,,")
    books.load(actions=HEAD + "2021-01-12,A,split,2,1,V1,")
    assert calendar(books) == [("2021-01-12", "V1", "announced", "")]
    assert shares_of_a(books) == 2000


def test_dividends_with_different_references_are_different_events(books):
    books.start(dividends="date,security,amount,reference\n2021-01-05,A,1,D1\n2021-01-05,A,0.5,D2")
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").xd == pytest.approx(1500 / 30)


def test_one_reference_twice_in_a_batch_is_refused(books):
    with pytest.raises(InputError, match="the reference V1 is given another value"):
        books.start(actions=HEAD + "2021-01-12,A,split,2,1,V1,\n2021-01-13,A,split,2,1,V1,")


def test_a_retraction_need_not_give_the_reference(announced):
    announced.load(actions="date,security,action\n2021-01-12,A,split", retract=True, reason="Withdrawn")
    assert shares_of_a(announced) == 1000


@pytest.mark.storage
def test_a_file_with_these_columns_that_the_first_release_took_changes_nothing(books):
    books.restore(HERE / "v1-references.jsonl.gz")
    old = HEAD + "2021-01-12,A,split,2,1,V1,announced\n2021-01-13,B,split,2,1,V2,cancelled"
    assert books.load(actions=old, reason="Even with a reason").batch is None
    books.load(actions=HEAD + "2021-01-13,B,split,2,1,V2,cancelled", reason="A new file")
    assert [row.status for row in books.actions()] == ["announced", "cancelled"]


@pytest.mark.parametrize(
    ("row", "terms"),
    [
        ("A,split,,1,10,,", "1 new share for each 10"),
        ("A,bonus,,2,5,,", "2 free shares for each 5 held"),
        ("A,rights,,1,4,8,", "1 new share for each 4 held, at USD 8"),
        ("A,capital_repayment,,,,,0.5", "USD 0.5 a share is repaid"),
        ("A,spin_off,C,1,3,2,", "1 C share for each 3, valued at USD 2"),
        ("A,takeover,B,1,4,,6", "By B; 1 B share for each 4 and USD 6 a share in cash"),
        ("A,delist,,,,0,", "It leaves at USD 0"),
    ],
)
def test_terms_in_words(announced, row, terms):
    announced.load(actions=f"date,security,action,other,new,old,price,amount\n2021-01-07,{row}")
    assert (announced.actions("X")[0].terms, announced.actions()[0].indices) == (terms, "X")


def test_an_index_lists_only_what_touches_it_and_upcoming_has_dividends_and_floats(announced):
    announced.load(
        dividends="date,security,amount\n2021-01-06,B,1\n2021-01-06,C,1",
        free_float="date,security,free_float\n2021-01-07,B,60",
    )
    assert [(row.security, row.action) for row in announced.actions("X")] == [
        ("B", "dividend"),
        ("A", "split"),
    ]
    assert [(row.kind, row.words) for row in announced.upcoming("X")] == [
        ("dividend", "USD 1 a share, code M"),
        ("free float", "From 100% to 60%"),
        ("action", "split: 2 new shares for each 1"),
    ]
    # As release 0.1.0 gave it, but for the reference, which that did not read.
    assert announced.upcoming("X")[-1].detail.startswith("action split, new 2, old 1")


def test_an_old_file_does_not_reinstate_a_cancelled_event_unasked(announced):
    announced.load(actions=HEAD + "2021-01-12,A,split,,,V1,cancelled", reason="Called off")
    with pytest.raises(InputError, match="would reinstate it"):
        announced.load(actions=HEAD + "2021-01-12,A,split,2,1,V1,announced")
    announced.load(actions=HEAD + "2021-01-12,A,split,2,1,V1,announced", reason="On again")
    assert calendar(announced) == [("2021-01-12", "V1", "amended", "cancelled, and then reinstated")]


@pytest.mark.parametrize(
    ("update", "warning"),
    [
        ("2021-01-12,A,split,,,V9,cancelled", "this cancels nothing"),
        ("2021-01-12,A,split,2,1,V1,Withdrawn", "leaves the event live"),
        ("2021-01-12,B,split,2,1,V1,", "is the reference used twice?"),
    ],
)
def test_an_update_that_may_not_do_what_was_meant_gets_a_warning(announced, update, warning):
    (found,) = announced.load(actions=HEAD + update, reason="An update").warnings
    assert warning in found


def test_the_notice_of_a_postponement_gives_the_new_date(announced):
    announced.load(prices="date,security,close\n2021-01-13,A,10")
    announced.publish()
    announced.load(actions=HEAD + "2021-01-19,A,split,2,1,V1,", reason="Postponed")
    assert "; now on 2021-01-19: " in announced.notice(announced.restate().batch)
