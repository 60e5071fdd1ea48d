import pytest

from tests.support import BASE
from tests.web.test_desk import THURSDAY, TUESDAY, WEDNESDAY, evening, price

LEVELS, AWAITING = "What a close would give", "Awaiting restatement"


@pytest.fixture
def page(books, browse):
    evening(books)
    return lambda **query: browse(books)("/today", **query)


def sections(document):
    """Under each heading, the cells of its table or the words that stand for an empty one."""
    found, heading = {}, None
    for each in document.one("main").all():
        if each.tag == "h2":
            heading = each.text
        elif heading and each.tag == "tbody":
            found[heading] = [[cell.text for cell in row.all("td")] for row in each.all("tr")]
        elif heading and each.attributes.get("class") == "lead":
            found[heading] = each.text
    return found


def state(document):
    return document.one("p", class_="state").text


def test_after_a_good_close_nothing_is_called_missing(page):
    shown = sections(document := page())
    assert state(document) == f"Every day is closed through {TUESDAY}, and nothing waits."
    assert not {f"Inputs for {WEDNESDAY}", "Missing", "Open days"} & shown.keys()
    assert shown[LEVELS] == "There is no day to close."
    assert shown[AWAITING] == "Every published figure stands."


def test_a_day_is_held_until_its_last_price_comes(books, page):
    price(books, WEDNESDAY, A=53, B=15)
    held = sections(page())
    assert held["Open days"] == [[WEDNESDAY, "blocked", "2", "1", "1"]]
    assert held[f"Inputs for {WEDNESDAY}"][0] == ["Prices", "2", "1"]
    assert [row[:3] for row in held["Missing"]] == [[WEDNESDAY, "Prices", "C"]]
    assert [row[:3] for row in held["Findings"]] == [[WEDNESDAY, "X", "tolerance priced"]]
    assert [row[:5] for row in held[LEVELS]] == [[WEDNESDAY, "X", "1,030.00", "+1.98%", "held"]]
    price(books, WEDNESDAY, C=21)
    assert state(page()) == f"Ready to close {WEDNESDAY}."
    assert sections(page())[LEVELS] == [
        [WEDNESDAY, "X", "1,040.00", "+2.97%", "sound", "1,040.00", "0", "A +20.00, C +10.00"]
    ]
    assert sections(page(known_at="batch:3")) == held
    assert books.head().batch == 4


def test_every_missing_price_can_be_reached(books, browse):
    names = [f"S{number:02}" for number in range(15)]
    books.start(prices=dict.fromkeys(names, 10))
    books.publish()
    price(books, TUESDAY, S00=10)
    get = browse(books)
    links = {each.text: each.attributes["href"] for each in get("/today").one("main").all("a")}
    assert get(links["Show all 14"]).column("Of") == get(links["14"]).column("Of") == names[1:]


def test_the_date_in_the_bar_chooses_the_day(books, page):
    price(books, WEDNESDAY, A=53, B=15, C=21)
    price(books, THURSDAY, A=53, B=15, C=17)
    for on, days in {TUESDAY: [WEDNESDAY, THURSDAY], WEDNESDAY: [WEDNESDAY], THURSDAY: [THURSDAY]}.items():
        assert [row[0] for row in sections(page(on=on))[LEVELS]] == days
    assert sections(page(on="2021-02-01"))[LEVELS] == "Nothing for 2021-02-01."
    past = page(on=BASE)
    assert state(past) == f"{BASE} is before the last close, {TUESDAY}."
    assert sections(past)[f"Levels of {BASE}"] == [["X", "1,000.00", "1,000.00"]]


def test_a_correction_awaits_restatement(books, page):
    price(books, TUESDAY, "A typing error", B=29)
    ((*figures, causes),) = sections(page())[AWAITING]
    assert figures == ["X", "1", TUESDAY, TUESDAY, "100.00"]  # 1,010 was published, for 1,000
    assert f"prices of B on {TUESDAY}" in causes


def test_the_next_opens_actions_are_in_words(page):
    assert sections(page())["Actions, through the next open"] == [
        [WEDNESDAY, "B", "split", "announced", "2 new shares for each 1", "X"],
        [THURSDAY, "C", "bonus", "announced", "1 free share for each 4 held", "X"],
    ]


def test_what_would_refuse_a_close_is_a_note(books, page):
    books.load(dividends=f"date,security,amount,currency\n{WEDNESDAY},A,100,JPY")
    price(books, WEDNESDAY, A=51, B=15, C=20)
    document = page()
    assert document.status == 200
    assert "no exchange rate for JPY" in document.one("ul", class_="notes").text
