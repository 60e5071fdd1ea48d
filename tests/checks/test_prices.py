import pytest

from tests.checks.support import DAYS, action, at, keys, market, scaled, series, wobbling
from tests.support import BASE

SOUND = wobbling(50)
SPLIT = "split,2,1,,"

MOVES = {
    "a sound series": (SOUND, None, []),
    "a bad but real day": (scaled(SOUND, 0.75, 10), None, []),
    "pounds for good": (scaled(SOUND, 0.01, 10), None, [at(10, "price_unit")]),
    "pounds for a week": (scaled(SOUND, 0.01, 10, 15), None, [at(10, "price_unit")]),
    "pounds twice": (
        scaled(scaled(SOUND, 0.01, 10, 18), 0.01, 19, 30),
        None,
        [at(10, "price_unit"), at(19, "price_unit")],
    ),
    "a slipped digit": (scaled(SOUND, 10, 10, 11), None, [at(10, "price_spike")]),
    "a small spike": (scaled(SOUND, 1.3, 10, 11), None, [at(10, "price_spike")]),
    "a collapse": (scaled(SOUND, 0.58, 10), None, [at(10, "price_jump")]),
    "a split never recorded": (scaled(SOUND, 0.255, 10), None, [at(10, "missing_split")]),
    "3 for 2 never recorded": (scaled(SOUND, 0.67, 10), None, [at(10, "missing_split")]),
    "a consolidation never recorded": (scaled(SOUND, 10, 10), None, [at(10, "missing_split")]),
    "a split": (scaled(SOUND, 0.5, 10), action(10, SPLIT), []),
    "a split with no close that day": (scaled(scaled(SOUND, 0.5, 10), None, 10, 12), action(10, SPLIT), []),
    "a bonus issue": (scaled(SOUND, 0.5, 10), action(10, "bonus,1,1,,"), []),
    "deep rights": (scaled(SOUND, 0.4, 10), action(10, "rights,3,1,10,"), []),
    "rights above the price": (SOUND, action(10, "rights,3,1,500,"), []),
    "a large repayment": (scaled(SOUND, 0.4, 10), action(10, "capital_repayment,,,,30"), []),
    "back-adjusted": (SOUND, action(10, SPLIT), [at(10, "back_adjusted")]),
    "back-adjusted for 5 for 4": (SOUND, action(10, "split,5,4,,"), [at(10, "back_adjusted")]),
    "back-adjusted for 100 for 1": (SOUND, action(10, "split,100,1,,"), [at(10, "back_adjusted")]),
    "a split dated early": (scaled(SOUND, 0.5, 10), action(9, SPLIT), [at(9, "action_date")]),
    "a split dated late": (scaled(SOUND, 0.5, 10), action(11, SPLIT), [at(10, "action_date")]),
    "swapped terms": (scaled(SOUND, 0.1, 10), action(10, "split,1,10,,"), [at(10, "action_terms")]),
    "wrong terms": (scaled(SOUND, 0.2, 10), action(10, SPLIT), [at(10, "action_terms")]),
    "pounds on an ex-date": (
        scaled(scaled(SOUND, 0.5, 10), 0.01, 10, 12),
        action(10, SPLIT),
        [at(10, "price_unit")],
    ),
}


@pytest.mark.parametrize("case", MOVES)
def test_moves(books, case):
    closes, actions, expected = MOVES[case]
    market(books, closes, **({"actions": actions} if actions else {}))
    assert keys(books.check()) == expected


def test_a_finding_gives_its_cure(books):
    market(books, scaled(scaled(SOUND, 0.25, 10), 0.5, 35), actions=action(36, SPLIT))
    unrecorded, misdated = books.check()
    assert "split, new 4, old 1" in unrecorded.detail
    assert f"import it dated {DAYS[35]}" in misdated.detail


def test_a_recorded_change_of_quotation_explains_the_move(books):
    changed = f"date,security,currency\n{DAYS[10]},A,GBP"
    market(books, scaled(SOUND, 0.01, 10), currency="GBX", securities=changed)
    assert not books.check()


def test_a_change_of_quotation_that_the_prices_ignore(books):
    market(books, currency="GBX", securities=f"date,security,currency\n{DAYS[10]},A,GBP")
    assert keys(books.check()) == [at(10, "price_unit")]


def test_a_whole_file_in_the_wrong_unit_is_one_finding(books):
    names = [f"S{number}" for number in range(12)]
    books.load(
        securities="date,security,name,currency\n" + "\n".join(f"{BASE},{name},{name},GBX" for name in names),
        prices=series("date,security,close", **dict.fromkeys(names, scaled(SOUND, 0.01, 10, 11))),
    )
    (finding,) = books.check()
    assert keys([finding]) == [at(10, "price_unit", "*")]
    assert "12 at once" in finding.detail
    books.accept(DAYS[10], "*", "price_unit", reason="A test")
    assert not books.check()


STOPPED = scaled(SOUND, None, 10)
HOLIDAYS = "date,calendar\n" + "\n".join(f"{day},XA" for day in DAYS[10:15])
SUSPENDED = action(10, "suspend,,,,") + f"\n{DAYS[20]},A,resume,,,,"
STALENESS = {
    "stopped": (STOPPED, {}, [at(14, "stale_price")]),
    "repeated": (SOUND[:10] + [SOUND[9]] * 30, {}, [at(14, "stale_price")]),
    "four days missing": (scaled(SOUND, None, 10, 14), {}, []),
    "five days missing": (scaled(SOUND, None, 10, 15), {}, [at(14, "stale_price")]),
    "its own holidays": (scaled(SOUND, None, 10, 16), {"holidays": HOLIDAYS}, []),
    "stopped over holidays": (STOPPED, {"holidays": HOLIDAYS}, [at(19, "stale_price")]),
    "suspended": (STOPPED, {"actions": action(12, "suspend,,,,")}, []),
    "resumed lower": (scaled(scaled(SOUND, None, 10, 20), 0.3, 20), {"actions": SUSPENDED}, []),
    "nonsense while suspended": (scaled(SOUND, 0.01, 12, 15), {"actions": SUSPENDED}, []),
    "delisted": (STOPPED, {"actions": action(10, "delist,,,,")}, []),
    "taken over": (STOPPED, {"actions": action(10, "takeover,,,,")}, []),
    "out of every universe": (
        STOPPED,
        {"universes": f"date,universe,security,change\n{DAYS[10]},U,A,leave"},
        [],
    ),
}


@pytest.mark.parametrize("case", STALENESS)
def test_staleness(books, case):
    closes, files, expected = STALENESS[case]
    market(books, closes, **files)
    assert keys(books.check()) == expected


LONG = wobbling(50, 100)
REUSE = {
    "prices after a silence": (scaled(scaled(LONG, None, 10, 60), 3, 60), "delist", [at(60, "id_reused")]),
    "prices straight on": (LONG, "delist", [at(15, "id_reused")]),
    "another price at once": (scaled(LONG, 7, 11), "delist", [at(11, "id_reused")]),
    "one last close": (scaled(LONG, None, 11), "delist", []),
    "a target that trades on": (LONG, "takeover", []),
    "a target's id after a silence": (scaled(LONG, None, 10, 60), "takeover", [at(60, "id_reused")]),
}


@pytest.mark.parametrize("case", REUSE)
def test_reused_ids(books, case):
    closes, ending, expected = REUSE[case]
    market(books, closes, actions=action(10, f"{ending},,,,"))
    assert keys(books.check()) == expected


def test_a_new_listing_and_its_prices_are_one_reuse(books):
    relisted = f"date,security,name\n{DAYS[58]},A,Another plc"
    market(books, scaled(LONG, None, 10, 60), actions=action(10, "delist,,,,"), securities=relisted)
    assert keys(books.check()) == [at(58, "id_reused")]
    assert not books.check(start=DAYS[59])


@pytest.mark.parametrize("stray", ["2012-01-11", "2022-01-11", "2091-01-11"])
def test_a_stray_date(books, stray):
    market(books, prices_more=f"date,security,close\n{stray},A,50")
    assert keys(books.check()) == [(stray, "A", "stray_date")]


@pytest.mark.parametrize(
    ("missing", "holiday", "found"), [(1, None, False), (5, None, True), (1, 10, False), (1, 30, True)]
)
def test_days_with_no_prices_at_all(books, missing, holiday, found):
    books.load(
        securities=f"date,security,name,currency\n{BASE},A,A plc,USD",
        prices=series("date,security,close", A=scaled(SOUND, None, 10, 10 + missing)),
        **({"holidays": f"date,calendar\n{DAYS[holiday]},XA"} if holiday else {}),
    )
    assert keys(books.check()) == [at(10, "missing_prices", "*")] * found


@pytest.mark.parametrize(("traded", "parents_close", "own_close"), [(True, 10, 10), (False, 16, 4)])
def test_a_price_that_a_distribution_ignores_raises_no_alarm(books, traded, parents_close, own_close):
    """A traded company's close overrides the row's price, which overrides a when-issued close."""
    books.start(
        prices={"A": 20},
        securities=f"date,security,name,currency,shares\n{BASE},S,S,USD,1000",
        universes=f"date,universe,security,change\n{BASE if traded else '2021-01-05'},V,S,join",
        prices_later=f"date,security,close\n{BASE},S,10\n2021-01-05,A,{parents_close}\n2021-01-05,S,{own_close}",
        actions="date,security,action,other,new,old,price\n2021-01-05,A,spin_off,S,1,1,4",
    )
    assert keys(books.check()) == []


@pytest.mark.parametrize(
    ("actions", "flagged"),
    [
        ("2021-01-17,A,suspend\n2021-01-19,A,resume", False),
        ("2021-01-18,A,suspend\n2021-01-19,A,resume", True),
        ("2021-01-14,A,suspend\n2021-01-17,A,resume", True),
    ],
)
def test_a_sunday_close_counts_unless_suspended_on_that_date(books, actions, flagged):
    sunday = "date,security,close\n2021-01-17,A,0.5"
    market(books, actions=f"date,security,action\n{actions}", prices_sunday=sunday)
    assert keys(books.check()) == [("2021-01-17", "A", "price_unit")] * flagged
