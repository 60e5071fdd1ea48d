"""Quiet markets to put one fault into."""

from tests.support import BASE, index, weekdays

DAYS = weekdays(BASE, "2021-07-30")


def wobbling(level, count=40):
    """Closes that change a little every day."""
    return [level * (1 + 0.002 * (n % 7)) for n in range(count)]


def scaled(closes, factor, first, last=None):
    """With those from place `first` up to `last` multiplied, or with `None` left out."""
    places = range(first, len(closes) if last is None else last)
    return [(factor and close and close * factor) if n in places else close for n, close in enumerate(closes)]


def series(header, **columns):
    rows = [
        f"{day},{name},{value:.8g}"
        for name, values in columns.items()
        for day, value in zip(DAYS, values, strict=False)
        if value
    ]
    return "\n".join([header, *rows])


def market(books, closes=None, *, currency="USD", rates=None, **files):
    """A has these closes, in this currency. B is sound, and both are in the index."""
    closes = closes or wobbling(50)
    if rates:
        files["fx"] = series("date,currency,per_usd", **rates)
    return books.load(
        rulebook=index(currency="USD" if rates or currency == "USD" else "GBP"),
        securities_start=f"""date,security,name,currency,shares,exchange
            {BASE},A,A plc,{currency},1000000,XA
            {BASE},B,B plc,{"USD" if rates else currency},1000000,XB""",
        universes_start=f"date,universe,security,change\n{BASE},U,A,join\n{BASE},U,B,join",
        prices=series("date,security,close", A=closes, B=wobbling(20, len(closes))),
        **files,
    )


def action(place, cells):
    return f"date,security,action,new,old,price,amount\n{DAYS[place]},A,{cells}"


def keys(findings):
    return [(str(each.date), each.security, each.check) for each in findings]


def at(place, check, security="A"):
    return DAYS[place], security, check
