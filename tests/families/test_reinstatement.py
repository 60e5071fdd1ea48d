"""EO 6.5. A and B are half of the index each. B is suspended on 11 January, and its tenth day is the 22nd."""

import pytest

from tests.families.story import EO, JUNE, Story

FAMILY = ("EO-ALL", "EO-WATER", "EO-WATER-30", "EO-100", "EO-USA", "EO-USA-ALTERNATIVE")


@pytest.fixture
def story(books):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.list("A")
    story.list("B")
    story.list("SOLAR", eo_sector="renewable", price=1e-9)  # too small to move a level
    story.add("actions", "2021-01-11,B,suspend")
    return story


def levels(story, *days, index=None):
    return pytest.approx([story.level(day, index) for day in days])


def test_one_removed_at_zero_comes_back_at_zero_in_every_index(story):
    story.add("actions", "2021-02-01,B,resume")
    story.reprice("B", "2021-02-01", 8)
    story.run("2021-02-03", *FAMILY)
    for code in FAMILY:
        assert story.moves(code) == ["2021-01-25 CD B", "2021-02-02 CA B"], code
    for code in ("EO-ALL", "EO-WATER", "EO-WATER-30"):
        days = "2021-01-22", "2021-01-25", "2021-02-01", "2021-02-02"
        assert levels(story, *days, index=code) == [5000, 2500, 2500, 4500]


@pytest.mark.parametrize("index", ["", "EO-ALL"])
def test_one_removed_by_a_ruling_at_its_halt_price_comes_back_at_that_price(story, index):
    story.add("rulings", f"2021-01-13,{index},B,delete,Not to its detriment")
    story.add("actions", "2021-02-01,B,resume")
    story.reprice("B", "2021-02-01", 8)
    story.run("2021-02-03", "EO-WATER-30")
    for code in ("EO-ALL", "EO-WATER", "EO-WATER-30"):
        assert story.moves(code) == ["2021-01-13 CD B", "2021-02-02 CA B"], code
        assert levels(story, "2021-02-01", "2021-02-02", index=code) == [5000, 4500]


@pytest.mark.parametrize("index", ["", "EO-ALL"])
def test_one_that_proves_worthless_returns_for_a_day_to_take_the_loss(story, index):
    story.add("rulings", f"2021-01-13,{index},B,delete,Not to its detriment")
    story.add("actions", "2021-02-01,B,delist,,,,0")
    story.run("2021-02-03", "EO-WATER")
    for code in ("EO-ALL", "EO-WATER"):
        assert story.moves(code) == ["2021-01-13 CD B", "2021-02-01 CA B", "2021-02-02 CD B"]
        assert levels(story, "2021-01-29", "2021-02-01", "2021-02-03", index=code) == [5000, 2500, 2500]


def test_a_loss_already_taken_is_not_taken_again(story):
    story.add("actions", "2021-02-01,B,delist,,,,0")
    story.run("2021-02-03")
    assert story.moves() == ["2021-01-25 CD B"]
    assert levels(story, "2021-02-03") == [2500]


@pytest.mark.parametrize(("resumed", "back", "warned"), [("01-11", "01-12", False), ("01-12", "01-13", True)])
def test_after_more_than_a_year_the_committee_is_reminded_of_its_choice(story, resumed, back, warned):
    story.add("actions", f"2022-{resumed},B,resume")
    receipt = story.run("2022-01-14")
    assert story.moves() == ["2021-01-25 CD B", f"2022-{back} CA B"]
    assert any("6.5.3" in warning for warning in receipt.warnings) == warned


@pytest.mark.parametrize("index", ["", "EO-ALL"])
def test_a_ruling_makes_it_a_new_issue_whose_gain_the_index_forgoes(story, index):
    story.add("actions", "2022-02-07,B,resume")
    story.add("rulings", f"2022-02-07,{index},B,new_issue,A different company now")
    story.run("2022-02-15", "EO-WATER")
    for code in ("EO-ALL", "EO-WATER"):
        assert story.moves(code) == ["2021-01-25 CD B", "2022-02-14 CA B"]
        assert levels(story, "2022-02-15", index=code) == [2500]


def test_one_that_has_left_the_universe_or_is_barred_stays_out(story):
    story.list("C")
    story.add("actions", "2021-01-11,C,suspend", "2021-02-01,B,resume", "2021-02-01,C,resume")
    story.add("universes", "2021-01-27,GLOBAL,B,leave")
    story.add("rulings", "2021-01-27,,C,bar,Fraud")
    story.run(JUNE)
    assert story.moves() == ["2021-01-25 CD B", "2021-01-25 CD C"]


def test_reinstatement_after_a_cut_off_does_not_undo_that_reviews_screens(story):
    story.list("C")
    story.rate("C", "2021-05-03", eo_revenue=1)
    story.add("actions", "2021-05-24,C,suspend", "2021-06-10,C,resume")
    story.run(JUNE)
    assert story.moves(security="C") == ["2021-06-07 CD C", "2021-06-11 CA C", f"{JUNE} CD C"]


class TestWhileItIsOut:
    """X is a fifth of an index at 5000, is halted on 11 January, and leaves on the 25th at zero."""

    @pytest.fixture
    def story(self, books):
        story = Story(books, EO, "EO-ALL", "GLOBAL")
        for name in "ABCDX":
            story.list(name)
        story.add("actions", "2021-01-11,X,suspend")
        return story

    def test_money_subscribed_for_rights_is_no_gain(self, story):
        story.add("actions", "2021-02-01,X,rights,,9,1,5", "2021-02-08,X,resume")
        story.reprice("X", "2021-02-08", 5.5)
        assert not story.run("2021-02-10", "EO-WATER").stopped
        # It comes back at (0 + 9 × 5) / 10.
        assert story.level("2021-02-10") == pytest.approx(4000 * 95 / 85)

    def test_halted_again_before_it_is_back_it_returns_when_it_next_resumes(self, story):
        story.add("actions", "2021-02-01,X,resume", "2021-02-02,X,suspend", "2021-02-04,X,resume")
        story.run("2021-02-10")
        assert story.moves() == ["2021-01-25 CD X", "2021-02-05 CA X"]
        assert story.level("2021-02-10") == pytest.approx(5000)

    @pytest.mark.parametrize(
        ("kind", "row"), [("rulings", ",X,delete,Doubtful,10,,2021-07-14"), ("universes", "GLOBAL,X,leave")]
    )
    def test_it_is_written_off_however_it_left_above_zero(self, story, kind, row):
        story.add(kind, f"2021-01-14,{row}")
        story.add("actions", "2021-02-08,X,delist,,,,0")
        assert not story.run("2021-02-10", "EO-WATER").stopped
        assert story.level("2021-02-10") == story.level("2021-02-10", "EO-WATER") == pytest.approx(4000)


@pytest.mark.parametrize("on", ["2021-01-28", "2021-02-01"])
def test_upcoming_lists_its_return(story, on):
    story.add("actions", "2021-02-01,B,resume")
    story.run("2021-02-01", "EO-WATER")
    returns = [row for row in story.books.upcoming(on=on) if row.kind == "reinstatement"]
    assert [(str(row.date), row.index, row.security) for row in returns] == [
        ("2021-02-02", "EO-ALL", "B"),
        ("2021-02-02", "EO-WATER", "B"),
    ]
