from datetime import datetime

from indexledger.records.following import Quote
from tests.support import index

DAY = "2021-01-05"  # the Tuesday after the base date


def hours(*, timezone="Europe/London", limit=None, start="08:00:00", end="16:30:00"):
    held = "" if limit is None else f", hold_percent = {limit}"
    return f'hours = {{ open = {start}, close = {end}, timezone = "{timezone}"{held} }}'


def start(books, *, limit=None, **files):
    """X at 1000, open from 08:00 to 16:30 in London, with a quarter of its value in A and the rest in B."""
    books.start(index(more=hours(limit=limit)), prices={"A": 10, "B": 30}, **files)
    books.publish()
    desk = books.live()
    desk.start(at=at("07:00"))  # before the open, so it misses no quote
    return desk


def at(clock, day=DAY):
    return datetime.fromisoformat(f"{day}T{clock}Z")


def quote(desk, clock, day=DAY, **prices):
    return desk.take([Quote(name, price) for name, price in prices.items()], at=at(clock, day))


def shown(desk, clock, day=DAY, code="X"):
    (row,) = [row for row in desk.levels(at=at(clock, day)) if row.index == code]
    return row.status, round(row.level, 9)
