"""The funnel, the limits, a derived index's make-up, attribution and the registers."""

import csv
import io

import pytest

from tests.support import BASE, Books, index
from tests.web.explorer.story import CLOSED, CORRECTED, MISPRICED, ODD_REASON, TOP
from tests.web.explorer.test_derived import SECOND, THIRD, derived

PATHS = ("/funnel", "/limits", "/makeup", "/attribution", "/incidents", "/discretion")
_NARROW = """
    measures = { one_third = "market_cap() / 30000" }
    screen = [
        { measure = "esg", at_least = 3 },
        { measure = "one_third", above = 0.5 },
        { measure = "tar", at_most = 1, missing = "pass" },
    ]
    stage = [{ keep = 4 }]
    review = { months = [3], size = 3 }
    capping = { months = [3], limit = 30, relax = 5 }
"""


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """Seven companies worth 10 to 70. A is too small for NARROW, and both A and G are rated too low.

    On the second day G gains 14, which is 5% of X. ENDED has no third day, and LATER has not started.
    """
    prices = dict(zip("ABCDEFG", range(10, 80, 10), strict=True))
    parts = '{ of = "DOUBLE", weight = 1 }, { of = "X", figure = "total_return", weight = 1 }'
    rulebook = (
        index()
        + index("NARROW", more=_NARROW)
        + index("ENDED", more=f"end_date = {SECOND}\nreview = {{ months = [3] }}")
        + index("LATER", base="2022-01-03")
        + derived("DOUBLE", "leveraged", 'of = "X"\nfactor = 2\nrate = "CASH"')
        + derived("MIX", "blend", f'parts = [{parts}, {{ of = "OUT", source_currency = "USD", weight = 2 }}]')
    )
    with Books(tmp_path_factory.mktemp("family")) as books:
        books.start(
            rulebook,
            prices=prices,
            ratings="date,company,measure,value\n"
            + "".join(f"{BASE},{name},esg,{2 if name in 'AG' else 4}\n" for name in prices),
            benchmarks=f"date,benchmark,value\n{BASE},CASH,3.6\n{BASE},OUT,100\n{SECOND},OUT,102",
            prices_later=f"date,security,close\n{SECOND},G,84\n{THIRD},G,84",
        )
        books.publish()
        books.load(free_float=f"date,security,free_float\n{THIRD},A,50", reason="See file_1")
        books.restate(threshold_bp=10_000, reason="Too small")
        books.load(
            rulings="date,ruling,index,security,value,reason\n2021-02-01,capping_factor,NARROW,F,0.5,Too big"
        )
        yield books


@pytest.fixture(scope="module")
def see(family, browse):
    return browse(family)


def cells(page, count):
    """The first cells of each row of the page's first table."""
    return [[cell.text for cell in row.all("td")[:count]] for row in page.all("tbody")[0].all("tr")]


def test_the_funnel_counts_each_step_and_names_its_companies(see):
    page = see("/funnel", index="NARROW")
    assert cells(page, 3) == [
        ["Came in", "", "7"],
        ["Screens", "2", "5"],
        ["esg", "2", ""],
        ["one third", "1", ""],
        ["tar", "0", ""],
        ["Stage 1", "1", "4"],
        ["Selection", "1", "3"],
        ["Chosen", "", "3"],
    ]
    who = {step: see(page.link(step)).column("Id") for step in ("esg", "Stage 1", "Selection", "Chosen")}
    assert who == {"esg": ["A", "G"], "Stage 1": ["B"], "Selection": ["C"], "Chosen": ["F", "E", "D"]}
    (reason,) = see(page.link("one third")).column("Reason")
    assert reason == "esg 2 is below 3; one third 0.333333 is not above 0.5"


def test_a_review_names_the_screens_that_a_company_failed(family):
    failed = {line.company: line.screens for line in family.review("NARROW") if line.screens}
    assert failed == {"A": "esg; one_third", "G": "esg"}


def test_limits_show_who_was_bound_and_the_relaxation(see):
    # Three companies cannot hold at 30%. At 35%, F is capped, and then so is E, with 65% × 5/9.
    page = see("/limits", index="NARROW")
    assert "relaxed by 5 to 35%" in page.one(class_="notes").text
    assert cells(page, 4) == [
        ["Company limit, 35%", "2", "73.33%", "70.00%"],
        ["Not bound", "1", "26.67%", "30.00%"],
        ["All companies", "3", "100.00%", "100.00%"],
    ]
    bound = see(page.link("Company limit, 35%")).rows
    assert [(row["Id"], row["Before"], row["After"]) for row in bound] == [
        ("F", "40.0000%", "35.0000%"),
        ("E", "33.3333%", "35.0000%"),
    ]
    preview = see("/limits", index="NARROW", preview="yes")
    assert "No weights are recorded" in preview.text
    assert see(preview.link("the review before")).rows == page.rows


def test_a_review_says_when_its_limits_gave_way(books):
    books.start(index(more='review = { months = [3] }\ncapping = { method = "ladder_2019", months = [3] }'))
    books.publish()
    assert any("too few" in note for note in books.review("X").notes)


def test_the_make_up_goes_down_to_members_and_benchmarks_and_up_again(see):
    def steps(code):
        file = see("/makeup", index=code, on=SECOND, format="csv").response.text
        rows = csv.DictReader(io.StringIO(file))
        return [(row["via"], row["code"], row["figure"], round(float(row["value"]), 2)) for row in rows]

    # DOUBLE gains 10% less 0.01% of interest. MIX gains (9.99% + 5% + 2 × 2%) / 4.
    mix = pytest.approx(1047.475, abs=0.006)
    assert steps("MIX") == [
        ("", "MIX", "level", mix),
        ("MIX", "DOUBLE", "level", 1099.9),
        ("DOUBLE", "X", "level", 1050),
        ("DOUBLE", "CASH", "rate", 3.6),
        ("MIX", "X", "total_return", 1050),
        ("MIX", "OUT", "level", 102),
    ]
    assert [step[:2] for step in steps("X")[1:]] == [("X", "DOUBLE"), ("DOUBLE", "MIX"), ("X", "MIX")]
    tree = see("/makeup", index="MIX", on=SECOND).one(id="sources").text
    assert all(words in tree for words in ("1,099.90", "3.60%", "at the rate CASH", "OUT is in USD"))


def test_attribution_splits_a_return_and_a_gap(see, family):
    page = see("/attribution", index="X", on=SECOND)
    assert page.figures["Total return of X"] == "+5.00%"
    assert [page.rows[0][name] for name in ("Id", "Contribution", "Mean weight")] == [
        "G",
        "+5.000%",
        "25.00%",
    ]
    gap = see("/attribution", index="NARROW", on=SECOND, versus="X", by="currency")
    assert (gap.figures["Gap"], gap.column("Currency"), gap.column("Difference")) == (
        "−5.00%",
        ["USD"],
        ["−5.000%"],
    )
    words = ("attribute", "NARROW", "--to", SECOND, "--against", "X", "--by", "currency", "--format", "csv")
    assert see(gap.link("Download CSV")).response.text == family.cli(*words).out
    assert see("/attribution", index="X", **{"from": THIRD}).figures["Total return of X"] == "0.00%"
    assert see("/attribution", index="DOUBLE", on=SECOND).column("Contribution") == ["+10.000%", "−0.010%"]
    assert see("/attribution", index="X", versus="NONE").status == 404


@pytest.mark.parametrize(("period", "gain"), [("1w", "0.00%"), ("1m", "+40.00%")])
def test_attribution_s_period_ends_on_the_chosen_date(get, period, gain):
    # A rises by 40 on 1 February, in an index worth 100. The month starts after C's dividend.
    assert get("/attribution", index="X", on="2021-02-15", range=period).figures["Total return of X"] == gain


def test_an_incident_is_open_until_it_is_restated(get):
    assert get("/incidents", known_at=CLOSED).rows == []
    assert get("/incidents", on=SECOND).rows == []
    assert get("/incidents", index="X", known_at=CORRECTED).column("Outcome") == ["Open"]
    page = get("/incidents", index="X")
    (row,) = page.rows
    assert (row["Worst, bp"], row["Outcome"]) == ("+99.01", "Restated")  # 1,020 for 1,010
    assert row["Cause"].endswith(ODD_REASON)
    assert get(page.link(MISPRICED)).figures["First published"] == "1,020.00"
    assert get(page.link("A")).one("h1").text == "Alder"
    assert get(page.link(row["Settled"])).one("h1").text == "Batch 4"
    assert get("/incidents", index=TOP).rows == []


def test_the_registers_put_codes_into_words_and_leave_reasons_as_typed(see):
    assert see("/incidents", index="X").column("Cause") == [f"free float of A on {THIRD} (late): See file_1"]
    (ruling,) = see("/discretion", show="ruling").rows
    assert (ruling["Decision"], ruling["Reason"]) == ("Capping factor, value 0.5", "Too big")
    assert "Ruling" not in see("/discretion", on=THIRD).column("Kind")
    assert "Ruling" not in see("/discretion", index="X").column("Kind")


def test_a_tab_is_marked_on_each_of_its_pages(see):
    for path, code, tab in (
        ("/limits", "NARROW", "Review"),
        ("/attribution", "X", "Explanation"),
        ("/makeup", "X", "Rulebook"),
        ("/makeup", "MIX", "Make-up"),
        ("/discretion", "X", "Registers"),
        ("/discretion", "", "Corrections"),
    ):
        assert see(path, index=code).one("a", **{"aria-current": "page"}).text == tab


@pytest.mark.parametrize(
    "controls",
    [
        {},
        {"on": "2021-02-10"},
        {"known_at": "1"},
        pytest.param({"on": "2020-06-01"}, marks=pytest.mark.thorough),
    ],
)
def test_no_link_to_or_from_these_pages_is_dead(see, controls):
    links = set()
    for code in ("NARROW", "ENDED", "LATER", "MIX", ""):
        for path in (*PATHS, "/review", "/explanation", "/rulebook"):
            page = see(path, index=code, **controls)
            found = page.one("main").all("a") if path in PATHS and page.status == 200 else []
            found += [each for each in page.all("a") if each.attributes["href"].startswith(PATHS)] * (
                path not in PATHS
            )
            links.update(each.attributes["href"] for each in found)
    kinds = {
        (link.partition("?")[0], "ENDED" in link, "LATER" in link, "MIX" in link): link
        for link in sorted(links)
    }
    assert [link for link in kinds.values() if see(link).status != 200] == []
