"""The Environmental Leaders: a rating of 5, its buffer, and the 40 largest."""

import pytest

from tests.families.story import ELE, G12, MARCH, MARCH_22, SEPTEMBER, Story
from tests.support import BASE


@pytest.fixture
def story(books):
    story = Story(books, ELE, "4ELE", "4G-EUROPE")
    story.list("GOOD")
    return story


def test_only_a_rating_of_five_enters(story):
    story.list("FOUR", environmental=4)
    story.list("UNRATED", environmental=None)
    story.list("ON_TIME", environmental=4)
    story.list("LATE", environmental=4)
    story.rate("ON_TIME", "2021-02-26", environmental=5)  # the last weekday of February
    story.rate("LATE", "2021-02-27", environmental=5)
    story.run(MARCH)
    assert story.members("2021-03-19") == {"GOOD"}
    assert story.members(MARCH) == {"GOOD", "ON_TIME"}
    assert story.reason(MARCH, "FOUR") == "environmental 4 is below 5, the threshold to enter (rule 4.2.1)"
    assert story.reason(MARCH, "UNRATED") == (
        "has no environmental rating dated 2021-02-26 or earlier (rule 4.2.1)"
    )


def test_a_member_leaves_at_its_second_review_running_below_five(story):
    for name in ("FALLS", "RECOVERS", "BETWEEN"):
        story.list(name)
        story.rate(name, "2021-02-01", environmental=4)
    story.rate("RECOVERS", "2021-08-31", environmental=5)
    story.rate("RECOVERS", "2021-10-01", environmental=1)
    story.rate("BETWEEN", "2021-04-01", environmental=5)  # a 5 that no review sees
    story.rate("BETWEEN", "2021-08-01", environmental=4)
    story.run(MARCH_22)
    assert story.members(MARCH) == {"GOOD", "FALLS", "RECOVERS", "BETWEEN"}
    assert story.members(SEPTEMBER) == story.members(MARCH_22) == {"GOOD", "RECOVERS"}
    assert str(story.review(MARCH)["FALLS"].at_risk_since) == "2021-03-19"
    assert story.review(SEPTEMBER)["RECOVERS"].at_risk_since is None
    assert story.reason(SEPTEMBER, "FALLS") == (
        "environmental 4 is below 5, the threshold to stay (rule 4.5.4), "
        "and it had 4 at the previous review, on 2021-02-26"
    )


@pytest.mark.parametrize(("rank", "outcome"), [(34, "add"), (35, "out")])
def test_an_outsider_enters_above_the_35th_place(story, rank, outcome):
    story.crowd(40)
    story.reprice("GOOD", "2021-02-01", 1000.5 - rank)
    story.run(MARCH)
    assert (story.review(MARCH)["GOOD"].rank, story.outcomes(MARCH)["GOOD"]) == (rank, outcome)
    assert len(story.members(MARCH)) == 40


@pytest.mark.parametrize(("rank", "outcome"), [(45, "stay"), (46, "delete")])
def test_a_member_leaves_below_the_45th_place(story, rank, outcome):
    story.crowd(55)
    story.reprice("C040", "2021-02-01", 999.5 - rank)
    story.run(MARCH)
    review = story.review(MARCH)
    assert (review["C040"].rank, review["C040"].outcome) == (rank, outcome)
    assert sorted(line.reserve for line in review.values() if line.reserve) == list(range(1, 11))


def test_it_follows_ftse4good_europe_when_the_ledger_runs_that(books):
    story = Story(books, ELE, "4ELE", "DEVELOPED-EUROPE")
    story.list("STAYS", ftse4good_criteria="pass")
    story.list("LEAVES", ftse4good_criteria="pass")
    story.list("JOINS", ftse4good_criteria="fail")
    story.rate("LEAVES", "2021-01-11", ftse4good_criteria="fail")
    story.rate("JOINS", "2021-01-11", ftse4good_criteria="pass")
    books.define(G12, base_date=BASE, only="4G-EUROPE")
    story.run(MARCH)
    assert story.outcomes(MARCH) == {"STAYS": "stay", "LEAVES": "delete", "JOINS": "add"}
    assert story.members(MARCH) == {"STAYS", "JOINS"}
    assert story.reason(MARCH, "LEAVES").startswith(
        "leaves 4G-EUROPE at this review: ftse4good_criteria fail"
    )
