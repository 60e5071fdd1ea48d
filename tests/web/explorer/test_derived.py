"""Derived indices and `decimals` in the explorer and over HTTP."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from fastapi.testclient import TestClient

from indexledger.web.app import create_app
from indexledger.web.explorer.pages import PAGES
from tests.support import BASE, Books, index, weekdays

_, SECOND, THIRD = weekdays(BASE, "2099-01-01")[:3]
OF_MEMBERS = ("/constituents", "/changes", "/review", "/upcoming", "/tracker")


def derived(code, kind, more):
    return (
        f'[[derived]]\ncode = "{code}"\nname = "Index {code}"\nbase_date = {BASE}\nbase_value = 1000\n'
        f'kind = "{kind}"\n{more}\n'
    )


@pytest.fixture(scope="module")
def stacked(tmp_path_factory):
    """X gains 1/30 on its second day. DOUBLE takes twice that, and LESS deducts 0.01% a day from DOUBLE."""
    rulebook = (
        index(more="decimals = 1")
        + derived("DOUBLE", "leveraged", 'of = "X"\nfactor = 2\nrate = "CASH"')
        + derived("LESS", "decrement", 'of = "DOUBLE"\npercent = 3.65\ndecimals = 4')
        + derived("HEDGED", "hedged", 'of = "X"\ncurrency = "EUR"')
    )
    with Books(tmp_path_factory.mktemp("stacked")) as books:
        books.start(
            rulebook,
            benchmarks=f"date,benchmark,value\n{BASE},CASH,3.6",
            fx=f"date,currency,per_usd\n{BASE},EUR,0.8",
            forwards=f"date,currency,per_usd\n{BASE},EUR,0.8",
        )
        books.load(prices=f"date,security,close\n{SECOND},A,11\n{SECOND},B,20")
        books.publish()
        yield books


def start_outside(books):
    """A ledger with no securities, in which SHORT falls to zero on its third day."""
    books.load(
        rulebook=derived("SHORT", "leveraged", 'of = "OUT"\nfactor = -5\ndecimals = 0'),
        benchmarks=f"date,benchmark,value\n{BASE},OUT,100\n{SECOND},OUT,101.006\n{THIRD},OUT,130",
    )
    books.publish()


def broken_links(get):
    seen, waiting, broken = set(), ["/"], []
    while waiting:
        page = get(address := waiting.pop())
        broken += [address] * (page.status != 200)
        for link in (each.attributes["href"] for each in page.all("a")):
            settings = dict(parse_qsl(urlsplit(link).query))
            kind = urlsplit(link).path, *map(settings.get, ("index", "format", "show"))
            if kind not in seen and link.startswith("/"):
                seen.add(kind)
                waiting.append(link)
    return broken


def test_every_link_leads_somewhere(stacked, browse):
    assert broken_links(browse(stacked)) == []


def test_a_ledger_with_no_securities_has_every_page(books, browse):
    start_outside(books)
    get = browse(books)
    assert broken_links(get) == []
    statuses = {
        get(path, index="SHORT", security="A", on=on, known_at=batch).status
        for path in PAGES
        for on, batch in ((BASE, ""), (SECOND, ""), ("", "1"))
    }
    assert statuses == {200, 404}
    assert "It rests on OUT" in get("/constituents", index="SHORT").text
    assert get("/factsheet", index="SHORT").rows[0]["Name"] == "An outside benchmark"


def test_figures_have_their_own_index_s_decimals(stacked, browse):
    get = browse(stacked)
    # DOUBLE is 1000 × (1 + 2/30 - 3.6% / 360), and LESS is 0.1 lower.
    expected = {"X": "1,033.3", "DOUBLE": "1,066.57", "LESS": "1,066.4667"}
    assert {row["Index"]: row["Level"] for row in get("/").rows}.items() >= expected.items()
    for path in ("/levels", "/factsheet", "/explanation"):
        pages = {code: get(path, index=code) for code in expected}
        assert {code: page.one(id="level").text for code, page in pages.items()} == expected
        assert [page.all(class_="differs") for page in pages.values()] == [[], [], []]
    assert list(get("/levels", index="LESS").rows[0]) == ["Date", "Level", "Change", "Published"]
    assert len(get("/levels", index="LESS").all("figure")) == 1
    assert get("/levels", index="X", currency="EUR").all(class_="differs") == []


def test_a_correction_shows_only_if_it_changes_the_rounded_level(books, browse):
    start_outside(books)  # 1000 × (1 - 5 × 1.006%) = 949.7
    get = browse(books)
    books.load(benchmarks=f"date,benchmark,value\n{SECOND},OUT,100.996", reason="Mistyped")
    assert get("/levels", index="SHORT", on=SECOND).figures["Published"] == "950"
    books.load(benchmarks=f"date,benchmark,value\n{SECOND},OUT,102", reason="Mistyped")
    page = get("/levels", index="SHORT", on=SECOND)
    assert (page.one(id="level").text, page.figures["Published"]) == ("900", "950 +555.56 bp")
    books.restate()
    assert get("/levels", index="SHORT", on=SECOND).figures["First published"] == "950"
    assert get("/corrections").column("Subject") == ["OUT"] * 2


def test_a_published_figure_is_not_rounded_by_later_rules(books, browse):
    rules = 'of = "OUT"\npoints = 36.5\ndecimals = '
    levels = f"date,benchmark,value\n{BASE},OUT,100\n{SECOND},OUT,101"
    books.load(rulebook=derived("LESS", "decrement", f"{rules}2"), benchmarks=levels)
    books.publish()
    books.load(rulebook=derived("LESS", "decrement", f"{rules}0"), reason="Whole points")
    books.restate()
    figures = browse(books)("/levels", index="LESS").figures
    assert (figures["Published"], figures["First published"]) == ("1,010", "1,009.90")


def test_a_day_is_split_into_its_causes(stacked, browse):
    get = browse(stacked)
    page = get("/explanation", index="DOUBLE")
    assert {row["Cause"]: row["Points"] for row in page.rows} == {
        "source": "+66.6667",
        "financing": "−0.1000",
    }
    assert page.link("X") == f"/explanation?index=X&on={SECOND}"
    assert "exposure of 200.00% to X" in get("/explanation", index="DOUBLE", show="held").text
    assert "1,250.0000 USD sold forward" in get("/explanation", index="HEDGED", show="held").text


def test_a_factsheet_links_to_what_is_underneath(stacked, browse):
    page = browse(stacked)("/factsheet", index="LESS")
    assert (page.link("DOUBLE"), page.link("X")) == ("/factsheet?index=DOUBLE", "/factsheet?index=X")
    assert "It deducts 3.65% of its level a year." in page.one(id="method").text


@pytest.mark.parametrize("path", OF_MEMBERS)
def test_a_page_that_needs_members_points_to_the_index_underneath(stacked, browse, path):
    get = browse(stacked)
    page = get(path, index="LESS")
    assert page.status == 404
    assert "LESS is a derived index, and has no members" in page.text
    assert page.link("See this for X") == f"{path}?index=X"
    assert f'"{path}?index=LESS' not in get("/levels", index="LESS").response.text
    assert f'"{path}?index=LESS' not in get("/downloads").response.text


def test_the_routes_answer_or_name_the_index_underneath(stacked):
    client = TestClient(create_app(stacked), base_url="http://127.0.0.1")
    for name in ("level", "performance", "explain", "diff"):
        query = {"index": "LESS", **({"against": "batch:1"} if name == "diff" else {})}
        assert client.get(f"/api/{name}", params=query).status_code == 200, name
    assert ",1066.4667," in client.get(f"/api/level?index=LESS&on={SECOND}&format=csv").text
    for name in ("constituents", "changes", "review", "breakdown", "measures", "replicate"):
        refusal = client.get(f"/api/{name}?index=LESS")
        assert (refusal.status_code, "Ask this of X" in refusal.text) == (404, True), name


def test_today_shows_what_a_close_would_publish(books, browse):
    books.load(
        rulebook=derived("LESS", "decrement", 'of = "OUT"\npoints = 36.5\ndecimals = 3'),
        benchmarks=f"date,benchmark,value\n{BASE},OUT,100\n{SECOND},OUT,101",
    )
    books.publish(through=BASE)
    assert "1,009.900" in [cell.text for cell in browse(books)("/today").all("td")]
