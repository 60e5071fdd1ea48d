"""A wrong figure of the day cannot hide a short file. Of ten equal members, eight have no price."""

import pytest

from tests.support import BASE, index

EVE, DAY = "2021-01-05", "2021-01-06"
NAMES = [f"S{number}" for number in range(10)]
SHORT = f"date,security,close\n{DAY},S1,10\n{DAY},S0,"
FAULTS = {
    "none": {"prices": SHORT + "8"},
    "a price": {"prices": SHORT + "8000"},
    "a rate": {"prices": SHORT + "8", "fx": f"date,currency,per_usd\n{DAY},EUR,0.0008"},
    "a share count": {
        "prices": SHORT + "8",
        "actions": f"date,security,action,shares\n{DAY},S0,share_change,1000000",
    },
    "an adjusted close": {
        "prices": SHORT + "8000",
        "actions": f"date,security,action,price\n{DAY},S0,adjustment,8000",
    },
}


def start(books, base=BASE):
    closes = {name: 8 if name == "S0" else 10 for name in NAMES}
    books.load(
        rulebook=index(base=base, more="tolerance = { priced_percent = 95 }"),
        securities="date,security,name,currency,shares\n"
        + "".join(f"{BASE},{name},{name},{'EUR' if name == 'S0' else 'USD'},1000\n" for name in NAMES),
        universes="date,universe,security,change\n" + "".join(f"{BASE},U,{name},join\n" for name in NAMES),
        prices="date,security,close\n"
        + "".join(f"{day},{name},{close}\n" for day in (BASE, EVE) for name, close in closes.items()),
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8",
    )


def assert_both_are_found(books):
    checked = {each.check: each.detail for each in books.check()}
    assert "80% of the index" in checked["few_prices"]
    assert checked["tolerance_priced"].startswith("20.0% of the value")
    receipt = books.publish()
    assert receipt.stopped
    assert checked["tolerance_priced"] in [each.detail for each in receipt.findings]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("day_by_day", [False, True])
def test_the_missing_members_keep_their_weight(books, fault, day_by_day):
    start(books)
    if day_by_day:
        books.publish()
    books.load(**FAULTS[fault])
    assert_both_are_found(books)


@pytest.mark.parametrize("fault", ["a price", "a rate"])
def test_and_so_they_do_on_the_base_date(books, fault):
    start(books, base=DAY)
    books.load(**FAULTS[fault])
    assert_both_are_found(books)
