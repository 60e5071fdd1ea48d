"""A review changes only what it judged, and its additions pass the gate on the day that they enter."""

import pytest

from tests.families.story import DECEMBER, ELE, EO, G12, G19, JUNE, MARCH, SEPTEMBER, Story

PENDING = {ELE: "2021-03-08", G12: "2021-03-08", G19: "2021-06-07", EO: "2021-06-07"}


def spin_off(story, parent, day, **cells):
    story.list("NEW", on=day, price=1, **cells)
    story.add("actions", f"{day},{parent},spin_off,NEW,1,1,1")


class TestSpinOff:
    def test_it_stays_until_the_next_review_even_over_the_size(self, books):
        story = Story(books, ELE, "4ELE", "4G-EUROPE")
        story.crowd(41)
        spin_off(story, "C001", PENDING[ELE])
        story.run(SEPTEMBER)
        assert story.moves() == [f"{PENDING[ELE]} CA NEW", f"{SEPTEMBER} CD NEW"]

    def test_it_fills_a_gap_before_a_reserve_does(self, books):
        story = Story(books, ELE, "4ELE", "4G-EUROPE")
        story.crowd(42)
        spin_off(story, "C001", PENDING[ELE])
        story.add("actions", "2021-03-10,C002,delist")
        story.run(MARCH)
        assert story.moves() == [f"{PENDING[ELE]} CA NEW", "2021-03-10 CD C002"]

    def test_it_stays_though_its_parent_is_then_bought(self, books):
        story = Story(books, G19, "4G-USA", "USA")
        story.crowd(3)
        spin_off(story, "C001", PENDING[G19])
        story.add("actions", "2021-06-09,C001,takeover")
        story.run(JUNE)
        assert story.members(JUNE) == {"C002", "C003", "NEW"}

    def test_it_goes_with_a_parent_that_the_review_rejected(self, books):
        story = Story(books, G19, "4G-USA", "USA")
        story.crowd(3)
        story.rate("C001", "2021-02-01", excluded_activity="tobacco")
        spin_off(story, "C001", PENDING[G19])
        story.run(JUNE)
        assert story.members(JUNE) == {"C002", "C003"}

    def test_the_smallest_makes_room_if_the_review_fills_the_place_that_it_took(self, books):
        """C030 made room, but the review had replaced it with BIG anyway."""
        story = Story(books, EO, "EO-WATER-30", "GLOBAL")
        story.crowd(30)
        story.list("BIG", price=lambda day: 5000 if day >= "2021-03-01" else 1)
        story.list("NEW", on=PENDING[EO], price=995)
        story.add("actions", f"{PENDING[EO]},C001,spin_off,NEW,1,1,995")
        story.reprice("C001", "2021-03-01", 9000)
        story.run(JUNE)
        assert story.moves() == [
            f"{PENDING[EO]} CD C030",
            f"{PENDING[EO]} CA NEW",
            f"{JUNE} CA BIG",
            f"{JUNE} CD C029",
        ]

    def test_it_comes_through_an_included_index_with_its_parents_factor(self, books):
        story = Story(books, EO, "EO-USA-ALTERNATIVE", "GLOBAL")
        story.crowd(24, top=100)
        story.list("BIG", price=10_000)
        story.list("ABROAD", country="DE", eo_sector="renewable")
        spin_off(story, "BIG", "2021-01-11")
        story.run("2021-01-11")
        factors = {row.security: row.capping_factor for row in books.constituents(story.index)}
        assert factors["NEW"] == factors["BIG"] < 1


def test_a_merged_company_is_a_member_with_no_wait(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(3)
    story.list("NEW", on=PENDING[G19], price=998, esg=3)
    story.add("actions", *(f"{PENDING[G19]},{name},takeover,NEW,1,1" for name in ("C001", "C002")))
    story.run(DECEMBER)
    assert story.members(JUNE) == story.members(DECEMBER) == {"C003", "NEW"}


@pytest.mark.parametrize(("revenue", "stays"), [(50, True), (5, False)])
def test_being_suspended_at_the_cut_off_is_no_rejection_but_failing_a_screen_is(books, revenue, stays):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.crowd(3)
    story.rate("C001", "2021-05-03", eo_revenue=revenue)
    story.add("actions", "2021-05-03,C001,suspend", f"{PENDING[EO]},C001,resume")
    story.run(JUNE)
    assert "C001" in story.members("2021-06-08")
    assert ("C001" in story.members(JUNE)) == stays


@pytest.mark.parametrize("day", ["2021-06-01", JUNE])
def test_an_addition_that_buys_a_member_must_wait(books, day):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(2)
    story.list("BUYER", esg=1)
    story.rate("BUYER", "2021-02-01", esg=4)
    story.add("actions", f"{day},C002,takeover,BUYER")
    story.run(JUNE)
    assert story.outcomes(JUNE)["BUYER"] == "add"
    assert story.members(JUNE) == {"C001"}


@pytest.mark.parametrize(("kind", "row"), [("actions", "C002,suspend"), ("rulings", ",C002,delete,Doubtful")])
def test_a_deleted_company_is_an_entrant(books, kind, row):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(2)
    story.add(kind, f"2021-02-01,{row}")
    story.add("actions", *["2021-04-01,C002,resume"] * (kind == "actions"))
    story.rate("C002", "2021-03-01", esg=3)
    story.run(JUNE)
    assert story.reason(JUNE, "C002").startswith("esg 3 is below 3.3")


@pytest.mark.parametrize(("first", "second"), [("EMERGING", "DEVELOPED"), ("DEVELOPED", "EMERGING")])
@pytest.mark.parametrize(("activity", "moves"), [("none", True), ("weapons", False)])
def test_a_member_whose_country_changes_market_moves_as_the_review_applies(
    books, first, second, activity, moves
):
    story = Story(books, G19, f"4G-{second}", second)
    story.list("HOME", country="BR" if second == "EMERGING" else "US")
    story.list("OTHER", universes=first)
    story.list("MOVER", universes=first, country="PL")
    story.rate("MOVER", "2021-02-01", esg=2.9, excluded_activity=activity)
    story.add("countries", f"2019-01-01,PL,europe,{first.lower()}", f"{JUNE},PL,europe,{second.lower()}")
    story.add("universes", f"{JUNE},{first},MOVER,leave", f"{JUNE},{second},MOVER,join")
    story.run(JUNE, f"4G-{first}")
    assert story.moves(f"4G-{first}") == [f"{JUNE} CD MOVER"]
    assert story.moves() == [f"{JUNE} CA MOVER"] * moves


def test_ftse4good_ranks_reserves_by_its_own_lookback(books):
    story = Story(books, G19, "4G-AUSTRALIA-30", "AUSTRALIA")
    story.crowd(32, country="AU")
    story.reprice("C032", "2021-06-08", 990)
    story.add("actions", "2021-06-09,C001,delist")
    story.run("2021-06-09")
    assert story.moves() == ["2021-06-09 CD C001", "2021-06-09 CA C031"]


def test_a_review_comes_with_its_capping_though_the_months_are_amended(books):
    story = Story(books, G12, "4G-UK-50", "UK-ALL-SHARE")
    story.crowd(24, top=100, country="GB", esg=4)
    story.list("BIG", price=10_000, country="GB", esg=4, ftse4good_criteria="fail")
    story.rate("BIG", "2021-01-05", ftse4good_criteria="pass")
    story.run("2021-02-26")
    books.define(G19, from_date="2021-03-01", only=["4G-UK-50"])
    assert [str(row.date) for row in books.upcoming(story.index) if row.kind == "capping"] == [MARCH]
    books.publish(through=MARCH)
    assert books.constituents(story.index)[0].weight == pytest.approx(0.1)


def test_upcoming_sees_the_additions_that_come_through_a_parent(books):
    story = Story(books, G19, "4G-USA-100", "USA")
    story.crowd(2)
    story.list("LATE", esg=1)
    story.rate("LATE", "2021-02-01", esg=4)
    story.run("2021-06-01")
    promised = [(row.kind, row.security) for row in books.upcoming(story.index) if row.security]
    assert promised == [("review addition", "LATE")]


def test_a_merger_of_a_rejected_member_and_a_chosen_outsider_stays(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(2)
    story.rate("C002", "2021-02-01", excluded_activity="tobacco")
    story.list("CHOSEN", esg=1)
    story.rate("CHOSEN", "2021-02-01", esg=4)
    story.list("NEW", on=PENDING[G19], price=504)
    story.add("actions", *(f"{PENDING[G19]},{name},takeover,NEW,1,1" for name in ("C002", "CHOSEN")))
    story.run(JUNE)
    assert story.members(JUNE) == {"C001", "NEW"}


def test_retain_does_not_bring_in_an_addition_that_has_left_the_universe(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.crowd(3)
    story.list("NEW", esg=1)
    story.rate("NEW", "2021-02-01", esg=4)
    story.add("rulings", f"{PENDING[G19]},,NEW,retain,A slip")
    story.add("universes", "2021-06-09,USA,NEW,leave")
    story.run(JUNE)
    assert story.outcomes(JUNE)["NEW"] == "add"
    assert story.moves() == []


def test_each_of_two_spin_offs_under_notice_at_once_has_room_made_for_it(books):
    story = Story(books, G19, "4G-USA-100", "USA")
    story.crowd(100)
    for name, day, price in (("FIRST", "2021-02-01", 2), ("SECOND", "2021-02-02", 1)):
        story.list(name, on=day, price=price)
        story.add("actions", f"{day},C001,spin_off,{name},1,1,{price}")
    story.run("2021-02-08")
    assert story.moves()[2:] == ["2021-02-04 CD FIRST", "2021-02-05 CD SECOND"]
