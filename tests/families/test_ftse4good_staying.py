"""Staying in FTSE4Good under the 2019 rules: the year at risk, exclusions, controversies and the series."""

import pytest

from tests.families.story import (
    DECEMBER,
    DECEMBER_22,
    DECEMBER_23,
    G19,
    JUNE,
    JUNE_22,
    JUNE_23,
    MARCH,
    MARCH_22,
    Story,
)

MEMBERS = [
    ("US", {"esg": 2.89}, "at risk"),
    ("US", {"esg": 2.9}, "stay"),
    ("US", {"esg": 2.91}, "stay"),
    ("BR", {"esg": 2.39}, "at risk"),
    ("BR", {"esg": 2.4}, "stay"),
    ("US", {"high_exposure_score": 0}, "at risk"),
    ("US", {"high_exposure_score": 1}, "stay"),
    ("BR", {"high_exposure_score": 0}, "stay"),
    ("US", {"nuclear_indicators_missed": 2}, "at risk"),
    ("US", {"formula_indicators_missed": 2}, "at risk"),
    ("US", {"nuclear_indicators_missed": 1, "formula_indicators_missed": 1}, "stay"),
    ("US", {"controversy": "watchlist"}, "stay"),
    ("US", {"controversy": "extreme"}, "delete"),
    ("US", {"excluded_activity": "tobacco"}, "delete"),
    ("BR", {"excluded_activity": "weapons", "esg": 2}, "delete"),
]


@pytest.fixture
def story(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.list("GOOD")
    return story


def test_a_member_is_safe_at_risk_for_a_year_or_out_at_once(story):
    for number, (country, ratings, _) in enumerate(MEMBERS):
        story.list(f"C{number}", country=country)
        story.rate(f"C{number}", "2021-02-01", **ratings)
    story.run(JUNE_22)
    review, moves = story.review(JUNE), story.moves()
    for number, (_, ratings, fate) in enumerate(MEMBERS):
        name, leaves = f"C{number}", {"stay": [], "at risk": [JUNE_22], "delete": [JUNE]}[fate]
        assert [move for move in moves if move.split()[2] == name] == [f"{day} CD {name}" for day in leaves]
        assert bool(review[name].at_risk_since) == (fate == "at risk"), ratings
    below = "esg 2.89 is below 2.9, the threshold to stay in developed markets (rules 6.1.6 and 6.1.9)"
    assert story.reason(DECEMBER, "C0") == (
        f"{below}; at risk since the review of 2021-06, and leaves at that of 2022-06 if it still is"
    )
    assert story.reason(JUNE_22, "C0") == (
        f"{below}; at risk since the review of 2021-06, and its 12 months' grace is over"
    )


def test_a_move_to_an_excluded_subsector_has_no_grace(story):
    story.list("MINER", subsector=1775)
    story.add("securities", "2021-03-22,MINER,,,,,,,1771")
    story.run(JUNE)
    assert story.moves() == [f"{JUNE} CD MINER"]


def test_one_clock_runs_for_all_causes_and_a_clean_review_stops_it(story):
    for name in ("SHIFTS", "RECOVERS"):
        story.list(name)
        story.rate(name, "2021-02-01", esg=2)
        story.rate(name, "2021-10-01", esg=2.9)
    story.rate("SHIFTS", "2021-10-01", nuclear_indicators_missed=2)
    story.rate("RECOVERS", "2022-02-01", esg=2)
    story.run(JUNE_23)
    assert story.moves() == [f"{JUNE_22} CD SHIFTS", f"{JUNE_23} CD RECOVERS"]


def test_a_company_removed_for_its_rating_needs_the_entry_threshold_again(story):
    story.list("A")
    story.rate("A", "2021-02-01", esg=2)
    story.rate("A", "2022-07-01", esg=3.2)
    story.rate("A", "2023-02-01", esg=3.3)
    story.run(JUNE_23)
    assert story.moves() == [f"{JUNE_22} CD A", f"{JUNE_23} CA A"]


@pytest.mark.parametrize(
    ("until", "leaves"), [("2022-05-20", JUNE_22), ("2022-05-23", DECEMBER_22), ("", "")]
)
def test_a_ruling_that_stands_at_the_cut_off_extends_the_grace_of_every_line(story, until, leaves):
    story.list("A")
    story.list("A2", company="A")
    story.rate("A", "2021-02-01", esg=2)
    story.add("rulings", f"2022-04-01,,A,extend_grace,Report delayed,,,{until}")
    story.run(DECEMBER_22)
    assert story.moves() == ([f"{leaves} CD A", f"{leaves} CD A2"] if leaves else [])
    assert ("Report delayed" in story.reason(JUNE_22, "A")) == (leaves != JUNE_22)


def test_an_extreme_controversy_bars_for_two_years_and_until_remedied(story):
    for name in ("SOON", "LATE", "NEVER", "RELAPSES"):
        story.list(name)
        story.rate(name, "2021-02-01", controversy="extreme")
    story.rate("SOON", "2021-07-01", controversy="remedied")
    story.rate("SOON", "2022-07-01", controversy="none")
    story.rate("LATE", "2021-07-01", controversy="none")
    story.rate("LATE", "2023-07-03", controversy="remedied")
    story.rate("NEVER", "2021-07-01", controversy="none")
    for day, value in [("2021-07-01", "remedied"), ("2022-01-03", "extreme"), ("2022-07-01", "none")]:
        story.rate("RELAPSES", day, controversy=value)
    story.run(DECEMBER_23)
    assert story.members(JUNE) == {"GOOD"}
    assert [move for move in story.moves() if "CA" in move] == [
        f"{JUNE_23} CA SOON",
        f"{DECEMBER_23} CA LATE",
    ]
    assert story.reason(JUNE, "SOON") == (
        "controversy extreme is excluded (rule 6.3.2), which bars it for 24 months and until remedied"
    )
    removed = f"was removed on {JUNE} for its controversy, and is barred"
    assert story.reason(DECEMBER_22, "SOON") == f"{removed} for 24 months (rule 6.3.2)"
    assert story.reason(JUNE_23, "NEVER") == f"{removed} until its controversy is remedied (rule 6.3.2)"


def test_an_outsiders_controversy_brings_no_bar(story):
    story.list("A", controversy="extreme")
    story.rate("A", "2021-07-01", controversy="none")
    story.run(DECEMBER)
    assert story.moves() == [f"{DECEMBER} CA A"]


def test_a_change_of_market_counts_from_the_next_review(story):
    story.list("MEMBER", country="BR", esg=2.9)
    story.list("OUTSIDER", country="BR", esg=2)
    story.rate("MEMBER", "2021-02-01", esg=2.5)
    story.rate("OUTSIDER", "2021-07-01", esg=3)
    story.add("countries", "2021-09-20,BRA,latin_america,developed")
    story.run(DECEMBER)
    assert story.review(JUNE)["MEMBER"].at_risk_since is None
    assert str(story.review(DECEMBER)["MEMBER"].at_risk_since) == "2021-12-17"
    assert story.moves() == []


class TestTheSeries:
    @pytest.fixture
    def story(self, story):
        story.list("BRITON", universes="UK-ALL-SHARE", country="GB")
        story.list("MOVER", universes="UK-ALL-SHARE", country="GB")
        return story

    def move(self, story, day):
        story.add("universes", f"{day},UK-ALL-SHARE,MOVER,leave", f"{day},USA,MOVER,join")

    @pytest.mark.parametrize(("day", "enters"), [("2021-04-01", JUNE), ("2021-06-10", DECEMBER)])
    def test_a_member_that_changes_universe_is_judged_as_a_member(self, story, day, enters):
        story.rate("MOVER", "2021-02-01", esg=3)
        self.move(story, day)
        story.run(enters, "4G-UK")
        assert story.moves() == [f"{enters} CA MOVER"]
        assert story.reason(enters, "MOVER").startswith(
            "is judged as a member of the FTSE4Good series; esg 3"
        )

    def test_one_that_was_screened_out_is_not(self, story):
        story.rate("MOVER", "2021-02-01", excluded_activity="tobacco")
        story.rate("MOVER", "2021-07-01", excluded_activity="none")
        self.move(story, "2021-07-01")
        story.run(JUNE_22, "4G-UK")
        assert story.moves() == [f"{JUNE_22} CA MOVER"]

    def test_its_clock_goes_with_it(self, story):
        story.rate("MOVER", "2021-02-01", esg=2)
        self.move(story, "2021-07-01")
        story.run(JUNE_22, "4G-UK")
        assert story.moves() == [f"{DECEMBER} CA MOVER", f"{JUNE_22} CD MOVER"]

    def test_its_bar_goes_with_it(self, story):
        story.rate("MOVER", "2021-02-01", controversy="extreme")
        story.rate("MOVER", "2021-07-01", controversy="remedied")
        self.move(story, "2021-07-01")
        story.run(JUNE_23, "4G-UK")
        assert story.moves() == [f"{JUNE_23} CA MOVER"]


def test_an_index_launched_later_takes_over_the_running_clocks(books):
    story = Story(books, G19, "4G-USA", "USA NORTH-AMERICA")
    story.list("GOOD")
    story.list("A")
    story.rate("A", "2021-02-01", esg=2)
    books.define(G19, base_date="2021-08-02", only="4G-NORTH-AMERICA")
    story.run(DECEMBER_22)
    assert story.moves() == story.moves("4G-NORTH-AMERICA") == [f"{JUNE_22} CD A"]


class TestBivaBesideEmerging:
    @pytest.fixture
    def story(self, books):
        story = Story(books, G19, "4G-BIVA", "MEXICO EMERGING")
        story.list("GOOD", country="MX")
        story.list("A", country="MX")
        return story

    def test_each_gives_its_own_twelve_months(self, story):
        story.rate("A", "2021-02-01", esg=2)
        story.run(DECEMBER_22, "4G-EMERGING")
        assert story.moves() == [f"{MARCH_22} CD A"]
        assert story.moves("4G-EMERGING") == [f"{JUNE_22} CD A"]

    def test_a_bar_holds_though_the_other_index_kept_the_company(self, story):
        story.rate("A", "2021-02-01", controversy="extreme")
        story.rate("A", "2021-04-01", controversy="remedied")
        story.run(DECEMBER, "4G-EMERGING")
        assert story.moves() == [f"{MARCH} CD A"]
