"""A ledger small enough to work out by hand, with a wrong price, its correction and a restatement.

Four securities of 1,000 shares start at 10, 20, 30 and 40, so one unit of any price is ten points of X.
"""

from tests.support import BASE, index, weekdays

ODD_ID = "../<i>E 1?a=b&c#"
ODD_NAME = "<img src=x onerror=alert(1)> & <script>alert(2)</script>"
ODD_REASON = "<b>Typed</b> '12' for 11"
TOP = "TOP 2.&+"
MISPRICED = "2021-01-06"  # A closed at 11, and was given as 12
CLOSED, CORRECTED, RESTATED = "batch:2", "batch:3", "batch:4"

_REVIEW = "[index.review]\nmonths = [3]\nsize = 2\ninsert_at = 1\ndelete_at = 4\nreserves = 1"


def tell(books):
    names = {"A": "Alder", "B": "=Birch()", "C": "Cedar", ODD_ID: ODD_NAME}
    prices = "".join(
        f"{day},{name},{price}\n"
        for day in weekdays(BASE, "2021-03-31")
        for name, price in zip(names, (_price_of_a(day), 20, 30, 40), strict=True)
    )
    books.load(
        rulebook=index() + index(TOP, more=_REVIEW) + index("LATER", base="2022-01-03"),
        securities="date,security,name,currency,shares\n"
        + "".join(f"{BASE},{security},{name},USD,1000\n" for security, name in names.items()),
        universes="date,universe,security,change\n" + "".join(f"{BASE},U,{name},join\n" for name in names),
        prices=f"date,security,close\n{prices}",
        fx=f"date,currency,per_usd\n{BASE},EUR,1\n2021-03-01,EUR,0.5",
        shares="date,security,shares\n2021-03-24,B,1050",
        dividends="date,security,amount\n2021-01-12,C,1",
        actions="date,security,action,new,old\n2021-04-15,C,split,2,1",
    )
    books.publish()
    books.load(prices=f"date,security,close\n{MISPRICED},A,11", reason=ODD_REASON)
    books.restate()


def _price_of_a(day):
    """From February it is the largest, and so enters at the review in March."""
    return 12 if day == MISPRICED else 50 if day >= "2021-02-01" else 10
