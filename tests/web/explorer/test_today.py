import pytest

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


def test_before_the_prices_come_all_are_missing(page):
    shown = sections(page())
    assert shown[f"Inputs for {WEDNESDAY}"][0] == ["prices", "0", "3", "A, B, C"]
    assert shown[LEVELS] == "There is no day to close."
    assert shown[AWAITING] == "Every published figure stands."


def test_a_day_is_held_until_its_last_price_comes(books, page):
    price(books, WEDNESDAY, A=53, B=15)
    held = sections(page())
    assert held[f"Inputs for {WEDNESDAY}"][0] == ["prices", "2", "1", "C"]
    assert [row[:3] for row in held["Findings"]] == [[WEDNESDAY, "X", "tolerance_priced"]]
    assert held[LEVELS] == [["X", WEDNESDAY, "1,030.00", "1,030.00", "+1.98%", "1", "A +20.00", "held"]]
    price(books, WEDNESDAY, C=21)
    assert sections(page())[LEVELS] == [
        ["X", WEDNESDAY, "1,040.00", "1,040.00", "+2.97%", "0", "A +20.00, C +10.00", "sound"]
    ]
    assert sections(page(known_at="batch:3")) == held
    assert books.head().batch == 4


def test_a_correction_awaits_restatement(books, page):
    price(books, TUESDAY, "A typing error", B=29)
    ((*figures, causes),) = sections(page())[AWAITING]
    assert figures == ["X", "1", TUESDAY, TUESDAY, "100.00"]  # 1,010 was published, for 1,000
    assert f"prices of B on {TUESDAY}" in causes


def test_the_next_opens_actions_are_in_words(page):
    assert sections(page())["Actions, through the next open"] == [
        [WEDNESDAY, "B", "split", "2 new shares for each 1", "announced", "X"],
        [THURSDAY, "C", "bonus", "1 free share for each 4 held", "announced", "X"],
    ]


def test_what_would_refuse_a_close_is_a_note(books, page):
    books.load(dividends=f"date,security,amount,currency\n{WEDNESDAY},A,100,JPY")
    price(books, WEDNESDAY, A=51, B=15, C=20)
    document = page()
    assert document.status == 200
    assert "no exchange rate for JPY" in document.one("ul", class_="notes").text
