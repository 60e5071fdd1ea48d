"""Rules that change while an index runs, and the rulings that stand in for a committee."""

import pytest

from tests.families.story import DECEMBER, EO, G12, G19, JUNE, JUNE_22, MARCH, SEPTEMBER, Story
from tests.support import BASE


@pytest.fixture
def story(books):
    """Under the 2012 rules OLD is in and NEW is out. Under those of 2019 NEW enters and OLD is at risk."""
    story = Story(books, G12, "4G-USA", "USA")
    story.list("GOOD", esg=4)
    story.list("OLD", esg=2)
    story.list("NEW", esg=4, ftse4good_criteria="fail")
    story.list("LAPSES", esg=3)
    story.rate("LAPSES", "2021-01-11", ftse4good_criteria="fail")
    return story


@pytest.mark.parametrize(
    ("amended", "enters"), [("2021-03-10", JUNE), ("2021-05-24", JUNE), ("2021-05-25", DECEMBER)]
)
def test_new_rules_hold_the_reviews_cut_off_from_their_date(story, amended, enters):
    story.write(DECEMBER)
    story.books.define(G12, base_date=BASE, only="4G-USA")
    story.books.define(G19, from_date=amended, only="4G-USA")
    story.books.publish()
    # March's review was cut off under the old rules, and applies as it was decided.
    assert story.moves() == [f"{MARCH} CD LAPSES", f"{enters} CA NEW"]
    assert str(story.review(DECEMBER)["OLD"].at_risk_since)[:7] == enters[:7]
    assert story.level(DECEMBER) == pytest.approx(5000)


def test_an_amendment_can_be_withdrawn(story):
    books = story.books
    story.write(SEPTEMBER)
    books.define(G12, base_date=BASE, only="4G-USA")
    books.define(G19, from_date="2021-04-01", only="4G-USA")
    books.load(rulebook=books.rulebook("4G-USA"), retract=True, from_date="2021-04-01", reason="Postponed")
    books.publish()
    assert story.members(SEPTEMBER) == {"GOOD", "OLD"}


def test_retain_keeps_a_member_whose_grace_ran_out_at_the_cut_off(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(2)
    story.rate("C002", "2021-02-01", esg=2)
    story.add("rulings", "2022-06-01,,C002,retain,Appeal upheld")
    story.run(JUNE_22)
    assert story.outcomes(JUNE_22)["C002"] == "delete"
    assert story.moves() == []


def test_a_founding_member_is_added_by_a_ruling_and_then_judged_like_any_other(books):
    story = Story(books, G19, "4G-ASEAN-5", "ASEAN-5")
    story.list("GOOD", country="MY")
    story.list("FOUNDER", country="MY", esg=2.5)
    story.add("rulings", f"{BASE},4G-ASEAN-5,FOUNDER,add,In the Malaysian index")
    story.run(JUNE)
    assert story.members(BASE) == story.members(JUNE) == {"GOOD", "FOUNDER"}


def test_a_bar_keeps_out_a_spin_off_or_a_new_issue(books):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.list("PARENT", price=30)
    for name in ("CHILD", "NEW"):
        story.list(name, on="2021-02-01")
        story.add("rulings", f"2021-02-01,,{name},bar,Does not qualify")
    story.add("actions", "2021-02-01,PARENT,spin_off,CHILD,1,1,10")
    story.run(JUNE)
    assert story.moves() == []
    assert "Does not qualify" in story.reason(JUNE, "CHILD")
