"""Rulebooks, events and reviews in words."""

import pytest

from indexledger.web.explorer.pages import PAGES
from ledger.rulebook import WEIGHTINGS, WeightingKind
from projections.index.weighting.base import CLASSES
from projections.index.weighting.counted import MarketCapWeighting
from tests.support import BASE, index
from tests.web.explorer.story import ODD_NAME, TOP


def test_a_rulebook_is_told_in_sentences(get):
    figures = get("/rulebook", index=TOP).figures
    assert figures["Reviews"].startswith(
        "Changes apply after the close of the third Friday in March. "
        "The data is cut off at the end of the month before."
    )
    assert "An outsider enters at rank 1 or better. A member leaves at rank 4 or worse." in figures["Reviews"]
    assert "suspended for 10 business days. It leaves at a price of zero" in figures["Suspensions and shares"]


def test_a_weighting_added_as_the_manual_says_breaks_no_page(books, browse, monkeypatch):
    monkeypatch.setitem(WEIGHTINGS, "novel", WeightingKind("in a novel way"))
    monkeypatch.setitem(CLASSES, "novel", None)  # so that the class is forgotten afterwards

    class Novel(MarketCapWeighting):
        NAME = "novel"

    rulebook = index(more='weighting = "novel"\nreview = { months = [3] }')
    books.start(rulebook, prices_later="date,security,close\n2021-01-05,A,11")
    books.publish()
    get = browse(books)
    pages = {path: get(path, index="X", security="A", against="batch:1") for path in PAGES}
    assert [path for path, page in pages.items() if page.status != 200] == []
    assert pages["/rulebook"].figures["Weights"] == "The index is weighted in a novel way."
    assert "weighted in a novel way." in pages["/factsheet"].text


def test_a_review_names_its_companies(get):
    page = get("/review", index=TOP)
    assert page.column("Name") == ["Alder", ODD_NAME, "Cedar", "=Birch()"]
    assert get(page.link("C")).one("h1").text == "Cedar"


def test_events_read_as_sentences_and_their_summaries_stay(books, browse):
    books.start(
        prices={"A": 10, "B": 20, "C": 30},
        actions="""date,security,action,new,old,price,currency
            2021-01-05,A,split,1,5,,
            2021-01-06,A,rights,1,4,8,USD
            2021-01-07,B,suspend,,,,""",
        free_float=f"date,security,free_float,foreign_limit\n{BASE},C,80,49",
        prices_later="date,security,close\n2021-01-07,C,30",
    )
    books.publish()
    lines = {line.partition(" (from")[0] for line in browse(books)("/events").column("Summary")}
    assert lines >= {
        "A: Consolidation: 1 new share for each 5",
        "A: Rights issue: 1 new share for each 4 held, at USD 8",
        "B: Trading is suspended",
        "B: Day 1 of suspension",
        "C: The free float is 80%, and foreigners may hold 49%",
        "X: Launched",
    }
    cells = browse(books)("/events", position=books.events(topic="actions")[0].position).column("As recorded")
    assert cells == ["A: action split, new 1, old 5 (from actions.csv)"]


def test_corrections_and_differences_read_as_sentences_and_their_cells_stay(books, browse):
    split = "date,security,action,new,old\n2021-01-05,A,split,{},1"
    books.start(actions=split.format(3), prices_later="date,security,close\n2021-01-05,A,2.5")
    books.publish()
    books.load(actions=split.format(4), reason="A slip")
    assert browse(books)("/upcoming", on=BASE).column("Detail") == ["split: 4 new shares for each 1"]
    get, three, four = browse(books), "Split: 3 new shares for each 1", "Split: 4 new shares for each 1"
    page = get("/corrections")
    assert (page.column("Was"), page.column("Now")) == ([three], [four])
    for moments in ({"against": "batch:2"}, {"against": "batch:3", "known_at": "batch:2"}):
        page = get("/differences", index="X", **moments)
        assert (page.column("At batch 2")[0], page.column("At batch 3")[0]) == (three, four)
    assert [(row["was"], row["now"]) for row in books.cli("corrections", "--format", "csv").rows] == [
        ("new 3", "new 4")
    ]


@pytest.mark.parametrize(
    ("name", "typed"),
    [("Ørsted", "orsted"), ("Łódź", "LODZ"), ("Mærsk", "maersk"), ("L\u2019Oréal", "l'oreal")],
)
def test_a_plain_keyboard_finds_letters_that_have_no_separate_accent(books, browse, name, typed):
    books.start(
        securities=f"date,security,name\n2021-01-05,A,{name}",
        prices_later="date,security,close\n2021-01-05,A,10",
    )
    books.publish()
    assert browse(books)("/securities", find=typed).one("h1").text == name
