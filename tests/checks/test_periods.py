"""A finding does not depend on the period asked for, on checkpoints, or on how the work is cut up."""

import random
from datetime import date, timedelta

import pytest

from indexledger.checks import price_scan, run_checks
from ledger.view import LedgerView
from tests.checks.support import DAYS, action, keys, market, scaled, wobbling
from tests.markets import random_market
from tests.support import EFFORT


def troubled(books, seed):
    rng, count = random.Random(seed), len(DAYS)

    def spoilt(values):
        for _ in range(9):
            first, length = rng.randrange(1, count), rng.choice([1, 1, 3, 8, 18, 30])
            if factor := rng.choice([0.01, 100, 0.5, 1.3, None, 0]):
                values = scaled(values, factor, first, first + length)
            else:
                filling = values[first - 1] if factor == 0 else None
                values[first : first + length] = [filling] * len(values[first : first + length])
        return values

    split, halt, end = sorted(rng.sample(range(5, count - 10), 3))
    others = [(halt, "suspend"), (halt + 8, "resume"), (end + 9, rng.choice(["delist", "takeover"]))]
    places = rng.sample(range(1, count), 12)
    market(
        books,
        spoilt(wobbling(50, count)),
        currency="EUR",
        rates={"EUR": spoilt(wobbling(0.9, count))},
        actions=action(split, "split,2,1,,") + "".join(f"\n{DAYS[n]},A,{what},,,," for n, what in others),
        dividends="date,security,amount" + "".join(f"\n{DAYS[n]},B,{rng.choice([0.1, 9])}" for n in places),
        shares="date,security,shares"
        + "".join(f"\n{DAYS[n]},B,{rng.choice([10**3, 10**6])}" for n in places),
    )


def in_pieces(books, rng, first, last):
    found = []
    while first <= last:
        end = first + timedelta(days=rng.choice([0, 1, 5, 20]))
        found += books.check(start=first, end=end)
        first = end + timedelta(days=1)
    return keys(found)


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_any_period_gives_the_same_findings(books, seed, monkeypatch):
    troubled(books, seed)
    whole = keys(books.check())
    assert len({check for _, _, check in whole}) >= 5
    assert keys(books.publish().findings) == whole
    first, last = map(date.fromisoformat, (DAYS[0], DAYS[-1]))
    assert in_pieces(books, random.Random(seed), first, last) == whole
    monkeypatch.setattr(run_checks, "_STRETCH", timedelta(days=17))
    monkeypatch.setattr(price_scan, "_CELLS_AT_ONCE", 1)
    assert keys(books.check()) == whole


@pytest.mark.parametrize("seed", range(EFFORT))
def test_checkpoints_change_nothing_in_a_market_with_every_feature(books, seed):
    books.import_files(random_market(seed).write(books.folder / "market"))
    whole = keys(books.check())
    receipt = books.publish()
    first, last = receipt.first - timedelta(days=400), receipt.last + timedelta(days=60)
    early = keys(books.check(start=first, end=receipt.first - timedelta(days=1)))
    assert early + in_pieces(books, random.Random(seed), receipt.first, last) == whole


def test_one_more_day_reads_only_a_few_weeks(books, monkeypatch):
    payouts = "date,security,amount" + "".join(f"\n{day},A,0.{n + 10}" for n, day in enumerate(DAYS[::5]))
    reports = "date,security,shares" + "".join(f"\n{day},A,{10**6 + n}" for n, day in enumerate(DAYS[::10]))
    market(
        books, wobbling(50, len(DAYS)), dividends=payouts, shares=reports, actions=action(3, "split,1,1,,")
    )
    books.publish(through=DAYS[-2])
    read, entries = {}, LedgerView.entries

    def watching(*arguments, **options):
        found = entries(*arguments, **options)
        for entry in found:
            read.setdefault(getattr(entry.event, "kind", ""), []).append(getattr(entry.event, "day", None))
        return found

    monkeypatch.setattr(LedgerView, "entries", watching)
    assert books.publish().days == 1
    age = {
        kind: (date.fromisoformat(DAYS[-1]) - min(read[kind])).days
        for kind in ("prices", "dividends", "shares")
    }
    assert age["prices"] <= 35
    assert age["dividends"] <= 10
    assert age["shares"] <= 70
    assert not {"securities", "actions", "universes"} & read.keys()
