"""Getting into FTSE4Good: the criteria of 2012, the thresholds of 2019, six months, and ASEAN's ceiling."""

import pytest

from tests.families.story import DECEMBER, G12, G19, JUNE, JUNE_22, MARCH, MARCH_22, SEPTEMBER, Story
from tests.support import BASE


def test_2012_takes_a_pass_unless_it_is_an_investment_trust(books):
    story = Story(books, G12, "4G-USA", "USA")
    story.list("PASSES")
    story.list("COAL", subsector=1771)
    story.list("FAILS", ftse4good_criteria="fail")
    story.list("UNRATED", ftse4good_criteria=None)
    story.list("TRUST", subsector=8985)
    story.list("FUND", subsector=8995)
    story.run(BASE)
    assert story.members(BASE) == {"PASSES", "COAL"}
    assert story.reason(BASE, "TRUST") == "subsector 8985 is excluded (rule 3.2)"


@pytest.mark.parametrize(
    ("friday", "saturday", "review"),
    [
        ("2021-01-15", "2021-01-16", MARCH),  # the 15th itself
        ("2021-07-16", "2021-07-17", SEPTEMBER),  # the 15th is a Thursday
        ("2022-01-14", "2022-01-15", MARCH_22),  # and a Saturday
    ],
)
def test_2012_reads_ratings_up_to_the_friday_nearest_the_15th(books, friday, saturday, review):
    story = Story(books, G12, "4G-USA", "USA")
    for name, before, day, after in [
        ("IN_TIME", "fail", friday, "pass"),
        ("TOO_LATE", "fail", saturday, "pass"),
        ("CAUGHT", "pass", friday, "fail"),
        ("SPARED", "pass", saturday, "fail"),
    ]:
        story.list(name, ftse4good_criteria=before)
        story.rate(name, day, ftse4good_criteria=after)
    story.run(review)
    assert story.members(review) == {"IN_TIME", "SPARED"}
    assert (
        story.reason(review, "TOO_LATE") == f"ftse4good_criteria fail as at {friday} is not pass (rule 5.3.2)"
    )


ENTRANTS = [
    ({"esg": 3.29}, "esg 3.29 is below 3.3, the threshold to enter in developed markets (rule 6.1.4)"),
    ({"esg": 3.3}, None),
    ({"esg": 3.31}, None),
    (
        {"country": "BR", "esg": 2.89},
        "2.89 is below 2.9, the threshold to enter in emerging markets (rule 6.1.5)",
    ),
    ({"country": "BR", "esg": 2.9}, None),
    ({"high_exposure_score": 1}, "high_exposure_score 1 is not above 1"),
    ({"high_exposure_score": 2}, None),
    ({"country": "BR", "high_exposure_score": 0}, "high_exposure_score 0 is not above 0"),
    ({"country": "BR", "high_exposure_score": 1}, None),
    ({"excluded_activity": "tobacco"}, "excluded_activity tobacco is excluded (rule 6.2.1)"),
    ({"excluded_activity": "weapons"}, "excluded_activity weapons is excluded (rule 6.2.1)"),
    ({"excluded_activity": "none"}, None),
    ({"subsector": 1771}, "subsector 1771 is excluded (rule 6.2.1)"),
    ({"subsector": 8985}, "subsector 8985 is excluded (rule 6.2.1)"),
    ({"subsector": 8995}, "subsector 8995 is excluded (rule 6.2.1)"),
    ({"subsector": 1775}, None),
    ({"nuclear_indicators_missed": 1, "formula_indicators_missed": 1}, None),
    ({"nuclear_indicators_missed": 2}, "nuclear_indicators_missed 2 is above 1 (rule 6.2.2)"),
    ({"formula_indicators_missed": 2}, "formula_indicators_missed 2 is above 1 (rule 6.2.2)"),
    ({"controversy": "watchlist"}, "controversy watchlist is excluded (rule 6.3.1)"),
    ({"controversy": "extreme"}, "controversy extreme is excluded (rule 6.3.1)"),
    ({"controversy": "remedied"}, None),
    ({"esg": None}, "has no esg rating"),
    ({"country": ""}, "has no country"),
    ({"country": "NZ"}, "its country, NZ, is not in the countries file"),
]


@pytest.mark.parametrize("day", [BASE, JUNE])
def test_2019_admits_by_market_at_launch_and_at_a_review(books, day):
    story = Story(books, G19, "4G-DEVELOPED", "DEVELOPED")
    story.list("GOOD")
    for number, (cells, _) in enumerate(ENTRANTS):
        if day == JUNE and (esg := cells.get("esg", 4)):
            story.rate(f"C{number}", "2021-05-24", esg=esg)  # the cut-off
        story.list(f"C{number}", **cells | ({"esg": None} if day == JUNE else {}))
    story.run(day)
    review, members = story.review(day), story.members(day)
    for number, (cells, refusal) in enumerate(ENTRANTS):
        line = review[f"C{number}"]
        assert (line.company in members, line.outcome) == (not refusal, "out" if refusal else "add"), cells
        assert refusal is None or (refusal in line.reason and line.rank is None)


def test_2019_misses_a_rating_dated_after_the_cut_off(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.list("GOOD")
    story.list("LATE", esg=3)
    story.rate("LATE", "2021-05-25", esg=4)
    story.run(DECEMBER)
    assert story.moves() == [f"{DECEMBER} CA LATE"]


@pytest.mark.parametrize(
    ("preset", "joined", "enters"),
    [
        (G12, "2021-03-19", SEPTEMBER),
        (G12, MARCH, SEPTEMBER),  # two days short of six months, but one review to the next
        (G12, "2021-03-23", MARCH_22),
        (G19, "2021-06-18", DECEMBER),
        (G19, JUNE, DECEMBER),
        (G19, "2021-06-22", JUNE_22),
    ],
)
def test_entry_needs_six_months_in_the_universe(books, preset, joined, enters):
    story = Story(books, preset, "4G-USA", "USA")
    story.list("GOOD")
    story.list("NEW", universes="")
    story.join("NEW", joined, "USA")
    story.run(enters)
    assert story.moves() == [f"{enters} CA NEW"]


def test_six_months_may_end_on_the_day_that_the_review_applies(books):
    story = Story(books, G19, "4G-USA", "USA", base="2020-12-01")
    story.list("GOOD")
    story.list("EXACTLY", on="2021-12-20")
    story.list("SHORT", on="2021-12-21")
    story.run(JUNE_22)
    assert story.members(JUNE_22) == {"GOOD", "EXACTLY"}
    assert story.reason(JUNE_22, "SHORT") == (
        "joined USA on 2021-12-21, under 6 months before 2022-06-20 (rule 9.2.1)"
    )


@pytest.mark.parametrize(("count", "left_out"), [(50, set()), (51, {"C051"})])
def test_fifty_newcomers_a_region_by_their_size_at_the_last_reviews_month_end(books, count, left_out):
    story = Story(books, G19, "4G-DEVELOPED", "DEVELOPED", base="2021-06-01")
    story.list("GOOD")
    newcomers = story.crowd(count, on=JUNE)
    story.list("ELSEWHERE", on=JUNE, country="GB")
    story.rate("C001", "2021-07-01", esg=1)  # it fails a screen, and still takes up a place
    story.reprice(newcomers[-1], "2021-07-01", 5000)  # a day too late to count
    story.run(JUNE_22 if left_out else DECEMBER)
    assert story.members(DECEMBER) == {"GOOD", "ELSEWHERE", *newcomers} - {"C001", *left_out}
    for company in left_out:
        assert story.reason(DECEMBER, company) == (
            "was number 51 by value on 2021-06-30 of 51 newcomers from north_america, "
            "of which 50 may enter (rule 9.2.1)"
        )
        assert company in story.members(JUNE_22)


def test_biva_is_reviewed_every_quarter(books):
    story = Story(books, G19, "4G-BIVA", "MEXICO EMERGING")
    story.list("GOOD", country="MX")
    for name, cutoff in [("Q1", "2021-02-22"), ("Q2", "2021-05-24"), ("Q3", "2021-08-23")]:
        story.list(name, country="MX", esg=2)
        story.rate(name, cutoff, esg=3)
    story.run(DECEMBER, "4G-EMERGING")
    assert story.moves() == [f"{MARCH} CA Q1", f"{JUNE} CA Q2", f"{SEPTEMBER} CA Q3"]
    assert story.moves("4G-EMERGING") == [f"{JUNE} CA Q1", f"{JUNE} CA Q2", f"{DECEMBER} CA Q3"]


@pytest.fixture
def asean(books):
    """Three countries that are worth 667 together."""
    story = Story(books, G19, "4G-ASEAN-5", "ASEAN-5")
    for country, price in {"MY": 300, "ID": 200, "SG": 167}.items():
        story.list(country, country=country, price=price)
    return story


@pytest.mark.parametrize(("price", "outcome"), [(32.99, "add"), (33, "add"), (33.01, "out")])
def test_asean_holds_a_country_to_33_point_3_percent(asean, price, outcome):
    asean.list("LARGE", country="TH", price=300)
    asean.list("SMALL", country="THA", price=price)
    asean.run(BASE)
    assert asean.outcomes(BASE)["SMALL"] == outcome


def test_asean_weighs_by_investable_value_and_drops_by_full_value(asean):
    asean.list("CLOSELY_HELD", country="TH", price=1000, free_float=5)
    asean.list("MIDDLE", country="TH", price=250)
    asean.list("SMALL", country="TH", price=60)
    asean.run(BASE)
    # Thailand has 50 + 250 + 60 of 1,027, and then 300 of 967.
    assert asean.members(BASE) == {"MY", "ID", "SG", "CLOSELY_HELD", "MIDDLE"}


def test_asean_drops_again_until_the_country_fits(asean):
    for name, price in {"LARGE": 300, "MIDDLE": 50, "SMALL": 40}.items():
        asean.list(name, country="TH", price=price)
    asean.run(BASE)
    assert asean.members(BASE) == {"MY", "ID", "SG", "LARGE"}
    # 350 of 1,017.
    assert asean.reason(BASE, "MIDDLE").startswith(
        "is the smallest from THA, whose weight of 34.41% is above 33.3% (rule 7.2)"
    )


def test_asean_with_three_countries_drops_none_and_says_so(asean):
    asean.list("MY2", country="MY", price=1)
    receipt = asean.run(BASE)
    assert asean.members(BASE) == {"MY", "MY2", "ID", "SG"}
    assert any("4G-ASEAN-5: too few countries" in warning for warning in receipt.warnings)
