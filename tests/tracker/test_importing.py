"""Tracker files into a ledger that lacks their facts, and into one that has them."""

import pytest

from indexledger import InputError
from tests.markets import FEATURES, random_market
from tests.support import BASE, index
from tests.tracker.samples import (
    ALDER,
    BUSY,
    BUSY_FACTS,
    DIVIDEND,
    LISTED,
    OPEN,
    open_books,
    rates,
    save,
    tracker,
)

ACTION = "date,security,action,other,new,old,price,amount,currency,shares\n" + OPEN
REVIEWED = '[index.review]\nmonths = [3]\ncutoff = "previous_month_end"'


def take(books, *rows, **options):
    return books.import_files(save(books, tracker(amendments=rows)), **options)


def at_the_close(books):
    books.publish(through=OPEN)
    return list(books.constituents("X")), books.on(OPEN)


@pytest.mark.parametrize(
    "facts",
    [
        BUSY_FACTS,
        {"actions": f"{ACTION},A,capital_repayment,,,,,1.23456789,EUR,"},
        {"actions": f"{ACTION},A,rights,,2,7,33.3,,GBP,\n{OPEN},A,bonus,,1,3,,,,\n{OPEN},A,split,,1,7,,,,"},
        {
            "actions": f"{ACTION},A,spin_off,C,1,3,7,,,",
            "universes": f"date,universe,security,change\n{OPEN},U,C,join",
        },
        {"actions": f"{ACTION},A,share_change,,,,,,,1001000\n{OPEN},B,takeover,A,1,2,55.123456789,,,"},
        {"actions": f"{ACTION},B,takeover,A,1,4,,30,,"},
        {"actions": f"{ACTION},A,adjustment,,,,87.5,,,"},
        {"actions": f"{ACTION},A,spin_off,B,1,10,,,,"},
        {"dividends": f"date,security,amount,note\n{OPEN},A,1.5,Tax free"},
        {"free_float": f"date,security,free_float\n{OPEN},A,33.3"},
        {"securities": f"date,security,name,currency,sedol,subsector\n{OPEN},A,Elm,GBX,B0YBKJ7,0533"},
        {"rulings": f"date,security,ruling,reason,value\n{OPEN},A,capping_factor,Why,0.123456789012"},
        {
            "universes": f"date,universe,security,change\n{OPEN},U,C,join",
            "actions": f"{ACTION},C,share_change,,,,,,,77",
            "free_float": f"date,security,free_float\n{OPEN},C,10",
        },
    ],
)
def test_a_second_ledger_follows_the_first_from_its_files(small, other, facts):
    small.load(**facts)
    small.tracker("X", out=small.folder / "out")
    assert open_books(other).import_files(small.folder / "out").batch == 3
    assert other.import_files(small.folder / "out").batch is None
    assert at_the_close(other) == at_the_close(small)


@pytest.mark.parametrize(("limit", "weight"), [("", 33.123456789012), ("30", 30)])
def test_a_float_comes_from_the_note_if_that_is_the_columns_figure(small, other, limit, weight):
    small.load(free_float=f"date,security,free_float,foreign_limit\n{OPEN},A,33.123456789012,{limit}")
    small.tracker("X", out=small.folder / "out")
    open_books(other).import_files(small.folder / "out")
    assert min(row.investability for row in at_the_close(other)[0]) == pytest.approx(weight / 100, abs=1e-15)
    assert not other.reconcile(small.folder / "out")


def test_an_entrants_float_keeps_its_digits(small, other):
    small.load(
        free_float=f"date,security,free_float\n{OPEN},C,33.123456789012",
        universes=f"date,universe,security,change\n{OPEN},U,C,join",
    )
    small.tracker("X", out=small.folder / "out")
    open_books(other).import_files(small.folder / "out")
    least = min(row.investability for row in at_the_close(other)[0])
    assert least == pytest.approx(0.33123456789012, abs=1e-15)
    assert not other.reconcile(small.folder / "out")


def test_a_second_ledger_follows_a_seeded_market(books, other):
    features = FEATURES & {"currencies", "holidays", "actions", "dividends", "shares", "free_float"}
    market = random_market(3, features=features)
    books.import_files(market.write(books.folder / "market"))
    books.publish()
    first = books.indices()[0]
    books.tracker(first.index, start=first.base_date, out=books.folder / "out")

    def until_the_base_date(kind):
        return [row for row in market.rows[kind] if row["date"] <= str(first.base_date)]

    kinds = ("fx", "actions", "dividends", "shares", "free_float")
    bare = market.replace(**{kind: until_the_base_date(kind) for kind in kinds})
    receipt = other.import_files([bare.write(other.folder / "market"), books.folder / "out"])
    other.publish()
    assert {"actions", "dividends", "free_float"} <= {tally.kind for tally in receipt.tallies}
    assert [row.total_return for row in other.level(first.index)] == pytest.approx(
        [row.total_return for row in books.level(first.index)], rel=1e-8
    )


@pytest.mark.parametrize(
    ("row", "price", "shares"),
    [
        ("100.000000,0.948800,94.880000,,,,,CP,Return of cash, see circular", 94.88, 1000000),
        ("100.000000,0.333333,33.333333,1000000,3000000,,,SB,", 100 / 3, 3000000),
        ("100.000000,0.333333,33.333333,,,,,SB,", 100 / 3, 3000000),
        ("100.000000,0.750000,75.000000,1000000,1333333,,,CI,1:3", 75, 1333333),
        (
            "100.000000,0.500000,50.000000,1000000,2000000,,,CI,2 for 1",
            50,
            2000000,
        ),  # the total, not the extra
        (",,,,,,,CN,CONSOLIDATION 1 FOR 10", 1000, 100000),
        ("100.000000,0.866667,86.666667,1000000,1500000,,,RI,", 260 / 3, 1500000),
    ],
)
def test_terms_are_worked_out_from_another_houses_figures(small, row, price, shares):
    take(small, f"C123,Alder,263494,,,,USD,X,,,{row}")
    (alder, _), _ = at_the_close(small)
    assert (alder.price, alder.shares) == (pytest.approx(price, rel=1e-14), shares)


@pytest.mark.parametrize(
    ("row", "why"),
    [
        (f"{ALDER},USD,X,,,100,0.9,90,,,,,CX,Demerger", "terms are not in the file"),
        (f"{ALDER},USD,X,,,100,0.9,90,,,,,CP,USD 11", "not the fall in its price"),
        (f"{ALDER},USD,X,,,100,1.1,110,,,,,CP,", "must be above zero"),
        (f"{ALDER},USD,X,,,100,0.4,40,1000000,2000000,,,SB,2 for 1", "prices and its terms disagree"),
        (f"{ALDER},USD,X,,,,,,,,,,CN,10 for 1", "wrong way"),
        (f"{ALDER},USD,X,,,,,,,,,,RI,", "neither its note nor its share counts"),
        (f"{ALDER},USD,X,,,,,,,,,,MC,OLD", "only the former code"),
        (f"{ALDER},USD,X,,,,,,,,,,CS,123456789", "only the former code"),
        (f"{ALDER},USD,X,,,,,,,,,,SW,", "no capping factor"),
        (f"{ALDER},USD,Y,,,,,,,,,,CD,", "is not the code of one index"),
        ("C,,,,,,USD,X,,,20,0.5,10,,6000000,,80,CA,", "adjusted price"),
        ("Z,,,,,,USD,X,,,20,,,,6000000,,80,CA,", "does not list it"),
    ],
)
def test_a_row_that_determines_no_fact_is_listed(small, row, why):
    receipt = take(small, row)
    (note,) = receipt.notes
    assert (receipt.batch, note.startswith("acme.csv, line 13: "), why in note) == (None, True, True)


@pytest.mark.parametrize(
    ("rulebook", "row", "why"),
    [
        (index(more=REVIEWED), ",,,,,,,CD,", "decide its members"),
        (index() + index("Y"), ",,,,,,,CD,", "other indices draw on U"),
        (index(more='free_float = "banded"'), ",,,,,50,75,IC,", "a band does not give the float"),
    ],
)
def test_what_the_rules_decide_is_left_to_them(books, rulebook, row, why):
    receipt = take(open_books(books, rulebook), f"{ALDER},USD,X,,,{row}")
    assert (receipt.batch, why in receipt.notes[0]) == (None, True)


def test_its_own_rounded_figures_correct_nothing(small):
    small.load(
        fx=f"date,currency,per_usd\n{BASE},KWD,0.30303030303030304",
        dividends=f"date,security,amount\n{OPEN},A,1.23456789",
        free_float=f"date,security,free_float\n{OPEN},A,33.333333333",
        reason="Late",
    )
    small.publish(through="2021-01-06")
    small.tracker("X", start=OPEN, out=small.folder / "out")
    receipt = small.import_files(small.folder / "out", reason="Again")
    assert (receipt.batch, receipt.notes, receipt.warnings) == (None, (), ())


def test_an_action_that_the_ledger_has_under_another_code_is_not_applied_twice(small):
    small.load(actions=f"{ACTION},A,split,,2,1,,,,")
    receipt = take(small, f"{ALDER},USD,X,,,100,0.5,50,1000000,2000000,,,CI,1 for 1", reason="Sent")
    assert (receipt.batch, "other figures" in receipt.warnings[0]) == (None, True)


def test_an_action_that_the_ledger_dates_a_day_off_is_not_applied_twice(small):
    small.load(actions="date,security,action,new,old\n2021-01-06,A,split,2,1")
    receipt = take(small, f"{ALDER},USD,X,,,100,0.5,50,1000000,2000000,,,SB,2 for 1")
    assert (receipt.batch, "has a split of it on 2021-01-06" in receipt.warnings[0]) == (None, True)


def test_a_dividend_is_the_same_under_any_code_and_a_new_amount_is_a_correction(small):
    small.load(dividends=f"date,security,amount\n{OPEN},A,2.9")
    assert small.import_files(save(small, tracker(dividends=[DIVIDEND]))).batch is None
    other_amount = tracker(dividends=[DIVIDEND.replace("2.9", "3.9")])
    assert "another dividend" in small.import_files(save(small, other_amount)).warnings[0]
    same_code = save(small, other_amount.replace(",F,", ",M,"))
    with pytest.raises(InputError, match="`reason=`"):
        small.import_files(same_code)
    assert small.import_files(same_code, reason="Declared anew").tallies[0].corrected == 1


def test_facts_that_come_in_the_same_batch_count_once(small):
    small.import_files([small.write(**BUSY_FACTS), save(small, BUSY)])
    _, level = at_the_close(small)
    assert (level.divisor, level.xd) == pytest.approx((145_000, 10))


def test_a_rate_that_the_same_batch_gives_otherwise_is_refused(small):
    files = [small.write(fx=f"date,currency,per_usd\n{OPEN},EUR,0.9"), save(small, rates("EUR,0.91"))]
    with pytest.raises(InputError, match=r"another value in line 2 of fx\.csv"):
        small.import_files(files)


def test_rates_in_any_order(small):
    small.import_files(save(small, rates("EUR,0.8", "GBP,0.7", day="06/01/2021")))
    small.import_files(save(small, rates("EUR,0.9", "GBP,0.6")))
    assert not small.reconcile(save(small, rates("EUR,0.8", "GBP,0.7", day="06/01/2021")))


def test_a_tracker_file_is_not_retracted(small):
    ran = small.cli("import", save(small, BUSY), "--retract", "--reason", "Wrong")
    assert (ran.status, "cannot be retracted" in ran.err) == (2, True)


def test_an_ordinary_file_of_rates_with_a_title_is_read_as_ever(small):
    text = f"05/01/2021\nExchange Rates\n\ndate,currency,per_usd\n{OPEN},EUR,0.9\n"
    assert small.import_files(save(small, text, "fx.csv")).tallies[0].new == 1


def test_a_ledger_with_no_index_and_no_prices_takes_the_facts(books):
    files = [books.write(securities=LISTED), save(books, BUSY), save(books, rates("EUR,0.8"), "etxr0501.csv")]
    tallies = {tally.kind: tally.new for tally in books.import_files(files).tallies}
    assert tallies == {"securities": 3, "fx": 1, "dividends": 1, "actions": 1}


@pytest.mark.parametrize("has_prices", [True, False])
def test_an_action_before_a_weekends_close_is_not_dated_monday(small, other, has_prices):
    prices = "date,security,close\n2021-01-08,B,50\n2021-01-10,A,55"
    small.load(actions="date,security,action,new,old\n2021-01-10,A,split,2,1", prices=prices)
    small.tracker("X", on="2021-01-11", out=small.folder / "out")
    open_books(other)
    if has_prices:
        other.load(prices=prices)
    receipt = other.import_files(small.folder / "out")
    assert "actions" not in {tally.kind for tally in receipt.tallies}
    assert any("before a weekend's close" in each for each in receipt.warnings)


def test_an_action_after_a_weekends_close_is_mondays(small, other):
    prices = "date,security,close\n2021-01-08,B,50\n2021-01-10,A,110"
    small.load(actions="date,security,action,new,old\n2021-01-11,A,split,2,1", prices=prices)
    small.tracker("X", on="2021-01-11", out=small.folder / "out")
    open_books(other).load(prices=prices)
    other.import_files(small.folder / "out")
    other.publish(through="2021-01-11")
    assert [row.price for row in other.constituents("X")] == [55, 50]


def test_a_merged_company_is_left_to_an_actions_file(small):
    row = 'C,"Cedar plc",,,,,USD,X,,,20.000000,,,,3000000,,80.000000,CA,Formed by the merger of A'
    assert any("the terms of its merger" in each for each in take(small, row).warnings)


def test_a_sundays_dividend_is_known_though_the_currency_changes_on_monday(small):
    small.load(
        dividends="date,security,amount\n2021-01-10,A,1",
        securities="date,security,currency\n2021-01-11,A,EUR",
        prices="date,security,close\n2021-01-08,B,50",
    )
    small.tracker("X", on="2021-01-11", out=small.folder / "out")
    assert small.import_files(small.folder / "out", reason="Even with a reason").batch is None
