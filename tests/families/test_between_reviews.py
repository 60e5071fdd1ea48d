"""Takeovers, spin-offs, new issues and resumptions, family by family, in a fixed-size index of each."""

from typing import NamedTuple

import pytest

from tests.families.story import (
    DECEMBER,
    ELE,
    EO,
    G12,
    G19,
    JUNE,
    JUNE_22,
    MARCH,
    SEPTEMBER,
    Story,
)


class Family(NamedTuple):
    index: str
    universe: str
    size: int
    next_review: str
    review_after: str
    bad: dict  # a rating that keeps an outsider out, and removes a member at once
    good: dict


FAMILIES = {
    ELE: Family("4ELE", "4G-EUROPE", 40, MARCH, SEPTEMBER, {"environmental": 1}, {"environmental": 5}),
    G12: Family(
        "4G-UK-50",
        "UK-ALL-SHARE",
        50,
        MARCH,
        SEPTEMBER,
        {"ftse4good_criteria": "fail"},
        {"ftse4good_criteria": "pass"},
    ),
    G19: Family(
        "4G-AUSTRALIA-30",
        "AUSTRALIA",
        30,
        JUNE,
        DECEMBER,
        {"excluded_activity": "weapons"},
        {"excluded_activity": "none"},
    ),
    EO: Family("EO-WATER-30", "GLOBAL", 30, JUNE, DECEMBER, {"eo_revenue": 0}, {"eo_revenue": 50}),
}
DAY = "2021-01-11"  # a Monday


class Full(Story):
    """An index at its size, with two reserves."""

    def __init__(self, books, preset):
        self.family = family = FAMILIES[preset]
        super().__init__(books, preset, family.index, family.universe)
        *_, self.smallest, self.reserve, self.second_reserve = self.crowd(family.size + 2)

    def spin_off(self, price, **cells):
        self.list("CHILD", on=DAY, price=price, **cells)
        self.reprice("C001", "2021-01-05", 3000)
        self.reprice("C001", DAY, 3000 - price)
        self.add("actions", f"{DAY},C001,spin_off,CHILD,1,1,{price}")


@pytest.fixture(params=FAMILIES)
def story(books, request):
    return Full(books, request.param)


def test_a_member_that_buys_anyone_stays(story):
    story.list("OUTSIDER", universes="")
    story.add("actions", f"{DAY},C002,takeover,C001,1,1", f"{DAY},OUTSIDER,takeover,C003,1,100")
    story.run(story.family.next_review)
    assert sorted(story.moves()) == [f"{DAY} CA {story.reserve}", f"{DAY} CD C002"]


@pytest.mark.parametrize(("day", "lookback"), [("2021-01-13", 2), ("2021-01-08", 5)])
def test_reserves_are_ranked_at_the_familys_lookback(story, day, lookback):
    story.reprice(story.second_reserve, day, 2000)
    story.add("actions", "2021-01-15,C002,delist")
    story.run("2021-01-15")
    risen_in_time = lookback == 5 or story.preset in (G12, G19)
    assert f"2021-01-15 CA {story.second_reserve if risen_in_time else story.reserve}" in story.moves()


def test_an_outsider_that_buys_a_member_waits(story):
    family = story.family
    story.list("BUYER", price=2000, **family.bad)
    story.rate("BUYER", "2021-01-05", **family.good)
    story.add("actions", f"{DAY},C002,takeover,BUYER,1,2")
    enters = family.review_after if story.preset == G19 else family.next_review
    story.run(enters)
    assert story.moves(security="BUYER") == [f"{enters} CA BUYER"]
    assert f"{DAY} CA {story.reserve}" in story.moves()


def test_a_buyer_on_the_leaders_reserve_list_may_come_in_at_once(books):
    story = Full(books, ELE)
    story.add("actions", f"{DAY},C002,takeover,{story.reserve},1,1")
    story.run(DAY)
    assert story.reserve in story.members(DAY)


def test_a_buyer_waits_in_every_index_of_the_series(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.list("GOOD")
    story.list("BUYER", esg=2)
    story.rate("BUYER", "2021-01-05", esg=4)
    story.crowd(2, universes="UK-ALL-SHARE", country="GB")
    story.add("actions", f"{DAY},C002,takeover,BUYER")
    story.run(DECEMBER, "4G-UK")
    assert story.moves() == [f"{DECEMBER} CA BUYER"]
    assert story.reason(JUNE, "BUYER").startswith(f"bought a member on {DAY}, and must wait 6 months")


def test_a_target_that_goes_on_trading_comes_back_after_its_wait(story):
    family = story.family
    story.add("actions", f"{DAY},C002,takeover")
    story.join("C002", "2021-01-18", family.universe)
    returns = family.review_after if story.preset in (G19, EO) else family.next_review
    story.run(returns)
    assert story.moves(security="C002") == [f"{DAY} CD C002", f"{returns} CA C002"]


def test_a_target_lost_after_a_cut_off_is_back_at_the_review_after_under_the_2012_rules(books):
    story = Story(books, G12, "4G-USA", "USA")
    story.crowd(2)
    story.add("actions", "2021-03-05,C002,takeover")
    story.join("C002", "2021-04-01", "USA")
    story.run(SEPTEMBER)
    assert story.moves() == ["2021-03-05 CD C002", f"{SEPTEMBER} CA C002"]


@pytest.mark.parametrize(
    ("taken_over", "float_left", "returns"),
    [("2021-06-18", 15.1, DECEMBER), ("2021-06-22", 15.1, JUNE_22), (DAY, 15, JUNE_22)],
)
def test_an_opportunities_target_waits_six_months_or_a_year(books, taken_over, float_left, returns):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.crowd(2)
    story.add("actions", f"{taken_over},C002,takeover")
    story.add("free_float", f"{taken_over},C002,{float_left}", "2021-08-02,C002,40")
    story.join("C002", "2021-08-02", "GLOBAL")
    story.run(returns)
    assert story.moves() == [f"{taken_over} CD C002", f"{returns} CA C002"]


def test_a_spin_off_joins_and_the_smallest_member_makes_room(story):
    story.spin_off(1500)
    story.run("2021-01-20")
    leaves = {ELE: None, G12: DAY, G19: "2021-01-14", EO: DAY}[story.preset]
    assert sorted(story.moves()) == [
        f"{DAY} CA CHILD",
        *([f"{leaves} CD {story.smallest}"] if leaves else []),
    ]
    assert story.level("2021-01-20") == pytest.approx(story.level("2021-01-08"), rel=1e-12)


def test_the_leaders_are_back_to_40_at_the_review(books):
    story = Full(books, ELE)
    story.spin_off(1500)
    story.run(MARCH)
    assert story.moves() == [f"{DAY} CA CHILD", f"{MARCH} CD C040"]


def test_2019_finds_the_smallest_at_the_first_days_close(books):
    story = Full(books, G19)
    story.spin_off(1500)
    story.reprice("C010", DAY, 900)
    story.reprice("C011", "2021-01-12", 800)
    story.run("2021-01-14")
    assert story.moves() == [f"{DAY} CA CHILD", "2021-01-14 CD C010"]


@pytest.mark.parametrize("preset", [G12, EO])
def test_the_smallest_may_be_the_spin_off_itself(books, preset):
    story = Full(books, preset)
    story.spin_off(100)
    story.run(DAY)
    assert story.members(DAY) == story.members("2021-01-08")
    assert story.level(DAY) == pytest.approx(story.level("2021-01-08"), rel=1e-12)


@pytest.mark.parametrize("preset", [G12, EO])
def test_only_opportunities_puts_the_smallest_on_the_reserve_list(books, preset):
    story = Full(books, preset)
    story.spin_off(1500)
    story.add("actions", "2021-01-25,C002,delist")
    story.run("2021-01-25")
    assert f"2021-01-25 CA {story.smallest if preset == EO else story.reserve}" in story.moves()


def test_a_spin_off_is_screened_at_the_next_review_or_one_six_months_on(story):
    family = story.family
    story.spin_off(1500, **family.bad)
    leaves = family.review_after if story.preset == G19 else family.next_review
    story.run(leaves)
    assert story.moves(security="CHILD") == [f"{DAY} CA CHILD", f"{leaves} CD CHILD"]


def test_a_new_issue_enters_a_fixed_size_index_at_a_review(story):
    story.list("NEW", on=DAY, price=2000)
    enters = story.family.review_after if story.preset in (G12, G19) else story.family.next_review
    story.run(enters)
    assert story.moves(security="NEW") == [f"{enters} CA NEW"]


def test_one_deleted_in_a_suspension_returns_at_a_review_or_is_reinstated(story):
    story.add("actions", f"{DAY},C002,suspend", "2021-02-01,C002,resume")
    returns = "2021-02-02" if story.preset == EO else story.family.next_review
    story.run(returns)
    assert sorted(story.moves()) == [
        f"2021-01-25 CA {story.reserve}",
        "2021-01-25 CD C002",
        f"{returns} CA C002",
        f"{returns} CD {story.reserve}",
    ]
