"""Carve-outs, which hold the parent's members that pass their screens, in the parent's own units."""

import pytest

from indexledger import InputError
from tests.support import BASE, index

PRICES = {"A": 60, "B": 20, "C": 10, "D": 10}
CAPPED = "capping = { limit = 40, months = [6] }\n"
EQUAL = 'weighting = "equal"\n'
SCREEN = 'screen = [{ measure = "harm", below = 1, missing = "pass" }]'
HARM = "date,company,measure,value\n"


def carve_out(code="EX", parent="X", screen=SCREEN):
    return index(code, universe=parent, more=f'weighting = "parent"\n{screen}')


def run(books, parent=CAPPED, through="2021-01-12", child=None, **files):
    books.start(
        index(more=parent) + (child or carve_out()), prices=PRICES, ratings=f"{HARM}{BASE},D,harm,1", **files
    )
    receipt = books.publish(through=through)
    assert not receipt.stopped, receipt.findings
    return receipt


def units(books, code, day):
    return {row.security: row.units for row in books.constituents(code, on=day)}


def follows(books, day, without="D", code="EX"):
    return units(books, code, day) == {
        name: each for name, each in units(books, "X", day).items() if name not in without
    }


@pytest.mark.parametrize("parent", [CAPPED, EQUAL, 'weighting = "price"'])
def test_it_holds_exactly_the_parents_units_through_actions_and_share_changes(books, parent):
    actions = """
        date,security,action,other,new,old,price,shares
        2021-01-05,A,split,,3,7,,
        2021-01-06,B,rights,,1,3,11,
        2021-01-07,A,share_change,,,,,5000
        2021-01-08,D,takeover,B,1,2,,
    """
    run(books, parent, actions=actions, child=carve_out() + carve_out("EX2", "EX", ""))
    for day in (BASE, "2021-01-05", "2021-01-06", "2021-01-07", "2021-01-08"):
        assert follows(books, day)
        assert follows(books, day, code="EX2")
        assert books.on(day, "EX").level == pytest.approx(1000)


def test_a_rating_counts_from_the_next_open_and_a_member_can_come_back(books):
    run(books, ratings_later=f"{HARM}2021-01-06,B,harm,2\n2021-01-08,B,harm,0")
    days = ("2021-01-06", "2021-01-07", "2021-01-08", "2021-01-11")
    assert ["B" in books.members(day, "EX") for day in days] == [True, False, False, True]
    assert follows(books, "2021-01-11")
    out = books.explain_security("EX", "B", on="2021-01-08")[0].detail
    assert out == "Out of EX since 2021-01-07. It failed the screens on 2021-01-07: harm 2 is not below 1"
    assert "failed the screens on 2021-01-04" in books.explain_security("EX", "D")[0].detail


@pytest.mark.parametrize("first_close", [BASE, "2021-01-06"])
def test_an_attribute_counts_from_the_next_open(books, first_close):
    screen = 'screen = [{ attribute = "country", none_of = ["Japan"], missing = "pass" }]'
    moved = "date,security,country\n2021-01-06,B,JP"
    run(books, through=first_close, child=carve_out(screen=screen), securities=moved)
    books.publish(through="2021-01-07")
    assert ["B" in books.members(day, "EX") for day in ("2021-01-06", "2021-01-07")] == [True, False]


@pytest.mark.parametrize(("harm", "members"), [(0, "ABCN"), (1, "ABC")])
def test_a_spin_off_is_screened_on_what_stands_as_it_arrives(books, harm, members):
    run(
        books,
        securities="date,security,name,currency,shares\n2021-01-06,N,N,USD,1000",
        universes="date,universe,security,change\n2021-01-06,U,N,join",
        actions="date,security,action,other,new,old,price\n2021-01-06,A,spin_off,N,1,1,5",
        ratings_later=f"{HARM}2021-01-06,N,harm,{harm}",
    )
    assert books.members("2021-01-06", "EX") == list(members)
    assert follows(books, "2021-01-06", "D" + "N" * harm)
    assert books.on("2021-01-06", "EX").level == pytest.approx(1000)


def test_a_merged_company_comes_through_the_parent_though_its_target_was_screened_out(books):
    run(
        books,
        securities="date,security,name,currency,shares\n2021-01-06,N,N,USD,1000",
        universes="date,universe,security,change\n2021-01-06,U,N,join",
        actions="date,security,action,other,new,old\n2021-01-06,D,takeover,N,1,1",
    )
    assert "N" in books.members("2021-01-06", "EX")
    assert follows(books, "2021-01-06")


@pytest.mark.parametrize(("parent", "share"), [("", 20 / 90), (EQUAL, 1 / 3)])
def test_it_loses_and_regains_a_suspended_member_as_its_parent_does(books, parent, share):
    actions = "date,security,action\n2021-01-05,B,suspend\n2021-01-27,B,resume"
    run(books, parent + "suspension = { days = 12, reinstate = true }", "2021-02-01", actions=actions)
    levels = [books.on(day, "EX").level for day in ("2021-01-20", "2021-01-21", "2021-01-28")]
    assert levels == pytest.approx([1000, 1000 * (1 - share), 1000])
    assert follows(books, "2021-01-28")
    assert follows(books, "2021-01-29")


def test_rulings_override_its_screens(books):
    rulings = "date,index,security,ruling,reason\n2021-01-06,EX,D,add,Wanted\n2021-01-06,EX,C,delete,Unwanted"
    run(books, rulings=rulings)
    assert follows(books, "2021-01-12", without="C")


def test_a_corrected_rating_changes_no_member_until_it_is_decided_again(books):
    run(books)
    books.load(ratings=f"{HARM}{BASE},D,harm,0", reason="A slip")
    assert books.members("2021-01-12", "EX") == ["A", "B", "C"]
    drift = books.restate(dry_run=True).drift[0]
    assert (drift.decision, drift.companies) == ("members.screened", "D")
    books.restate(redecide=True)
    assert follows(books, "2021-01-12", without="")


@pytest.mark.parametrize("was", ["", EQUAL])
def test_an_index_can_become_a_carve_out_and_stop_being_one(books, was):
    child = index("EX", universe="X", more=was)
    run(books, through="2021-01-05", child=child)
    books.load(rulebook=carve_out(), from_date="2021-01-06")
    books.load(rulebook=child, from_date="2021-01-08")
    assert not books.publish(through="2021-01-08").stopped
    assert follows(books, "2021-01-06")
    weights = [row.weight for row in books.constituents("EX")]
    assert weights == pytest.approx([0.25] * 4 if was else [0.6, 0.2, 0.1, 0.1])


@pytest.mark.parametrize(
    ("child", "says"),
    [
        (carve_out(parent="U"), "there is no index U"),
        (carve_out(screen="review = { months = [3] }"), "has only screens of its own"),
        (carve_out(screen="suspension = { days = 3 }"), "has only screens of its own"),
        (carve_out(screen=CAPPED), "sets the weights itself"),
        (carve_out(screen=SCREEN.replace("below", "grace_months = 6, below")), "screened at every open"),
    ],
)
def test_a_carve_out_with_rules_of_its_own_is_refused(books, child, says):
    with pytest.raises(InputError, match=says):
        books.start(index() + child)


@pytest.mark.parametrize(("parent", "warns"), [(CAPPED, True), (EQUAL, True), ("", False)])
def test_any_other_child_is_warned_that_its_parents_weights_stay_behind(books, parent, warns):
    receipt = books.start(index(more=parent) + index("CHILD", universe="X") + carve_out(screen=""))
    assert [each[:5] for each in receipt.warnings] == ["CHILD"] * warns


def test_one_late_rating_drifts_once(books):
    run(books, ratings_later=f"{HARM}2021-01-07,C,harm,2")
    books.load(ratings=f"{HARM}2021-01-05,B,harm,2", reason="It was missed")
    assert [(str(each.date), each.companies) for each in books.restate(dry_run=True).drift] == [
        ("2021-01-06", "B")
    ]


def test_it_looks_ahead_to_its_parents_capping(books):
    later = "date,security,close\n2021-01-08,A,200"
    run(books, "capping = { limit = 40, months = [1] }", prices_later=later)
    assert [(each.kind, str(each.date)) for each in books.upcoming("EX")] == [("capping", "2021-01-18")]
    assert books.constituents("EX", pro_forma=True)[0].weight == pytest.approx(40 / 85)


def test_a_deleted_member_that_the_parent_took_back_joins_once_it_passes(books):
    screened = 'weighting = "parent"\nscreen = [{ measure = "esg", at_least = 3, missing = "pass" }]'
    books.start(
        index("P") + index(universe="P", more=screened),
        rulings="date,security,ruling,reason\n2021-01-06,A,delete,A scandal",
        universes="date,universe,security,change\n2021-01-12,U,A,join",
        ratings="date,company,measure,value\n2021-01-08,A,esg,1\n2021-01-14,A,esg,5",
    )
    books.publish(through="2021-01-15")
    assert [books.members(day) for day in ("2021-01-14", "2021-01-15")] == [["B"], ["A", "B"]]
