"""Environmental Opportunities: the environmental share, the float, new issues and the sub-indices."""

import pytest

from tests.families.story import DECEMBER, EO, JUNE, Story
from tests.support import BASE


@pytest.fixture
def story(books):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.list("GOOD")
    return story


@pytest.mark.parametrize("measure", ["eo_revenue", "eo_capital", "eo_ebitda"])
def test_the_best_share_is_held_to_20_then_22_to_enter_and_18_to_stay(story, measure):
    others = {"eo_revenue": 5, "eo_capital": 5, "eo_ebitda": -5}
    shares = {"AT_20": (20, 22), "UNDER_20": (19.99, 22.01), "OVER_20": (20.01, 18), "FALLS": (50, 17.99)}
    for name, (at_launch, at_review) in shares.items():
        story.list(name, **others | {measure: at_launch})
        story.rate(name, "2021-05-31", **{measure: at_review})
    story.run(JUNE)
    assert story.members(BASE) == {"GOOD", "OVER_20", "FALLS"}
    assert story.members(JUNE) == {"GOOD", "OVER_20", "UNDER_20"}
    assert story.reason(JUNE, "AT_20") == (
        f"{measure} 22 (the best of eo_revenue, eo_capital, eo_ebitda) is not above 22, "
        "the threshold to enter (rule 4.6)"
    )


def test_it_takes_rated_ordinary_shares_with_a_float_above_15(story):
    story.list("AT_15", free_float=15)
    story.list("OVER_15", free_float=15.01)
    story.list("UNRATED", eo_revenue=None)
    story.list("TRUST", subsector=8985)
    story.list("FUND", subsector=8995)
    story.list("PREFERRED", company="GOOD", security_type="convertible preference")
    story.run(BASE)
    weights = {row.security: row.investability for row in story.books.constituents("EO-ALL")}
    assert weights == {"GOOD": 1, "OVER_15": 0.2}
    assert story.reason(BASE, "AT_15") == "free_float 15 is not above 15 (rule EO 5.2.3)"
    assert "PREFERRED: security_type convertible_preference is not ordinary" in story.reason(BASE, "GOOD")


def test_a_member_whose_float_falls_to_15_keeps_its_band_until_the_review(story):
    story.list("A", free_float=45)
    story.add("free_float", "2021-02-01,A,15")
    story.run(JUNE)
    assert story.books.constituents("EO-ALL", on="2021-06-18")[0].investability == 0.5
    assert story.moves() == [f"{JUNE} CD A"]


class TestNewIssues:
    """Each first trades on Monday 1 February, so its fifth day is Friday the 5th."""

    def test_one_that_passes_and_is_in_the_universe_joins_after_its_fifth_day(self, story):
        story.list("OVER_20", on="2021-02-01", eo_revenue=20.01, volume=0)
        story.list("AT_20", on="2021-02-01", eo_revenue=20)
        story.list("TIGHT", on="2021-02-01", free_float=15)
        for name, day in {"IN_TIME": "2021-02-08", "TOO_LATE": "2021-02-09"}.items():
            story.list(name, on="2021-02-01", universes="")
            story.join(name, day, "GLOBAL")
        story.run(JUNE)
        assert story.moves() == [
            "2021-02-08 CA IN_TIME",
            "2021-02-08 CA OVER_20",
            f"{JUNE} CD OVER_20",  # it never traded
            f"{JUNE} CA TOO_LATE",
        ]

    def test_its_own_exchanges_holiday_is_not_a_day_of_trading(self, story):
        story.list("NEW", on="2021-02-01", exchange="XTKS")
        story.add("holidays", "2021-02-03,XTKS")
        story.run("2021-02-10")
        assert story.moves() == ["2021-02-09 CA NEW"]

    def test_an_old_listing_or_an_outsiders_spin_off_is_not_one(self, story):
        story.list("OLD", universes="")
        story.list("PARENT", universes="", price=30)
        story.list("CHILD", on="2021-02-01")
        story.join("OLD", "2021-01-06", "GLOBAL")
        story.add("actions", "2021-02-01,PARENT,spin_off,CHILD,1,1,10")
        story.run(JUNE)
        assert story.moves() == [f"{JUNE} CA CHILD", f"{JUNE} CA OLD"]

    def test_sub_indices_take_it_that_day_and_fixed_size_ones_at_the_review(self, story):
        story.list("JAPANESE", country="JP", eo_sector="renewable")
        story.list("NEW", on="2021-02-01")
        at_once, later = ["EO-WATER", "EO-USA", "EO-USA-ALTERNATIVE"], ["EO-100", "EO-WATER-30"]
        never = ["EO-JAPAN", "EO-RENEWABLE"]
        story.run(JUNE, *at_once, *later, *never)
        for codes, moves in [(at_once, ["2021-02-08 CA NEW"]), (later, [f"{JUNE} CA NEW"]), (never, [])]:
            assert {code: story.moves(code) for code in codes} == dict.fromkeys(codes, moves)

    def test_one_that_joins_after_the_cut_off_outlasts_that_review(self, story):
        story.list("NEW", on="2021-05-27")
        story.run(DECEMBER, "EO-WATER", "EO-100")
        assert story.moves() == story.moves("EO-WATER") == ["2021-06-03 CA NEW"]
        assert story.moves("EO-100") == [f"{DECEMBER} CA NEW"]


def test_sub_indices_filter_by_sector_country_and_region(books):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    homes = {"US": "water", "USA": "waste", "CA": "pollution", "JP": "renewable", "jpn": "efficiency"}
    homes |= {"AUS": "support", "GBR": "support", "UK": "support", "DE": "support", "NZ": None}
    for country, sector in homes.items():
        story.list(country, country=country, eo_sector=sector)
    expected = {
        "EO-ALL": set(homes),
        "EO-WATER": {"US"},
        "EO-WASTE": {"USA", "CA"},
        "EO-RENEWABLE": {"JP"},
        "EO-EFFICIENCY": {"jpn"},
        "EO-USA": {"US", "USA"},
        "EO-JAPAN": {"JP", "jpn"},
        "EO-ASIA-PACIFIC": {"JP", "jpn", "AUS"},
        "EO-ASIA-PACIFIC-EX-JAPAN": {"AUS"},
        "EO-EUROPE": {"GBR", "UK", "DE"},
    }
    story.run(BASE, *expected)
    assert {code: story.members(BASE, code) for code in expected} == expected
    assert (
        story.reason(BASE, "NZ", "EO-EUROPE") == "its country, NZ, is not in the countries file (rule 1.4.5)"
    )


def test_a_change_of_sector_moves_a_company_at_the_review(story):
    story.list("WASTE", eo_sector="waste")
    story.list("A")
    story.rate("A", "2021-02-01", eo_sector="pollution")
    story.run(JUNE, "EO-WATER-30", "EO-WASTE-30")
    assert story.moves("EO-WATER") == story.moves("EO-WATER-30") == [f"{JUNE} CD A"]
    assert story.moves("EO-WASTE") == story.moves("EO-WASTE-30") == [f"{JUNE} CA A"]


class TestUsaAndAlternativeEnergy:
    @pytest.fixture
    def story(self, books):
        story = Story(books, EO, "EO-USA-ALTERNATIVE", "GLOBAL")
        story.list("US_WATER")
        story.list("US_SOLAR", eo_sector="renewable", price=5000)
        story.list("DE_WATER", country="DE", price=5000)
        story.crowd(52, country="DE", eo_sector="renewable")
        return story

    def test_it_is_the_usa_and_the_50_largest_renewables_elsewhere_with_no_buffer(self, story):
        story.reprice("C051", "2021-02-01", 950.5)
        story.rate("US_WATER", "2021-02-01", eo_revenue=10)
        story.run(JUNE)
        assert story.members(BASE) == {"US_WATER", "US_SOLAR", *(f"C{n:03}" for n in range(1, 51))}
        assert sorted(story.moves()) == [f"{JUNE} CA C051", f"{JUNE} CD C050", f"{JUNE} CD US_WATER"]
        assert "leaves EO-ALL at this review: eo_revenue 10" in story.reason(JUNE, "US_WATER")

    def test_it_has_no_reserves(self, story):
        story.add("actions", "2021-02-01,C001,delist")
        story.run(JUNE)
        assert story.moves() == ["2021-02-01 CD C001", f"{JUNE} CA C051"]

    def test_a_company_that_made_room_does_not_become_a_reserve(self, story):
        story.add("actions", "2021-05-03,C001,suspend", "2021-07-01,C001,resume", "2021-07-12,C002,delist")
        story.run("2021-07-13")
        assert sorted(story.moves()) == [
            "2021-05-17 CD C001",
            f"{JUNE} CA C051",
            "2021-07-02 CA C001",
            "2021-07-02 CD C051",
            "2021-07-12 CD C002",
        ]
