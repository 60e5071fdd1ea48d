"""`reconcile` of input files: prices, rates, facts that stay in force, dividends and actions."""

import os
from pathlib import Path

import pandas as pd
import pytest

from indexledger import InputError, LedgerError, ReadOptions
from indexledger.files.rows import file_kinds
from tests.reconciling.helpers import compared, found
from tests.support import BASE

TUE, WED, THU, FRI = (f"2021-01-0{day}" for day in range(5, 9))
PRICES = "date,security,close"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("theirs", f"{PRICES}; {TUE},A,10.4; {TUE},C,30"),
        ("theirs", f"Date,Ticker,Close; {TUE},ALD,10.4"),
        ("theirs", f"Date,ISIN,Last; {TUE},GB00ZZ000015,10.4"),
        ("theirs", f"Date,A,C; {TUE},10.4,30"),
        ("ALD", f"Date,Open,Close; {TUE},9,10.4"),
    ],
)
def test_a_wrong_close_is_found_in_any_shape_of_file(market, name, text):
    batches = len(market.log())
    (row,) = compared(market, text, name)
    assert (row.subject, row.item, row.in_file, row.in_ledger) == ("A", "close", "10.4", "10")
    assert (str(row.date), row.line, row.difference, len(market.log())) == (TUE, 2, 0.4, batches)


@pytest.mark.parametrize(
    ("close", "tolerance", "agrees"),
    [
        ("20.12", None, True),
        ("20.13", None, False),
        ("20.1", None, False),
        ("20", None, False),
        ("20.1241", None, False),
        ("20.134", 5, True),
        ("20.135", 5, False),
        ("20.135", "0.06%", True),
    ],
)
def test_a_close_may_differ_by_its_rounding_or_by_basis_points(market, close, tolerance, agrees):
    assert (found(market, f"{PRICES}; {TUE},B,{close}", tolerance=tolerance) == []) == agrees


def test_closes_that_either_side_lacks(market):
    text = f"{PRICES}; {TUE},A,10; {THU},A,10; {FRI},A,10; 2021-01-11,A,11"
    assert found(market, text) == [("A", "close", "missing", "10"), ("A", "close", "11", "missing")]
    assert "other prices (2021-01-05 to 2021-01-11), of B, C" in compared(market, text).notes[-2]


def test_a_file_of_some_dates_lacks_only_closes_of_those_dates(market):
    (row,) = compared(market, f"{PRICES}; {BASE},A,10; {BASE},C,30; {FRI},A,10")
    assert (str(row.date), row.subject, row.in_file) == (FRI, "C", "missing")


def test_a_file_with_nearly_every_security_should_have_them_all(books):
    books.start(prices=dict.fromkeys("ABCDE", 10))
    assert found(books, f"Date,A,B,C,D; {BASE},10,10,10,10") == [("E", "close", "missing", "10")]
    assert found(books, f"Date,A,B,C; {BASE},10,10,10") == []


def test_volumes_are_compared_where_both_sides_have_them(market):
    market.load(prices=f"{PRICES},volume\n2021-01-11,A,10,500\n2021-01-11,B,20,")
    text = f"{PRICES},volume; 2021-01-11,A,10,501; 2021-01-11,B,20,7"
    assert found(market, text) == [("A", "volume", "501", "500")]
    assert found(market, text, options={"ignore": "volume"}) == []


def test_an_unknown_security_is_one_difference_or_a_note(market):
    text = f"{PRICES}; {TUE},A,10; {TUE},Z,1; {WED},Z,1; {WED},A,10"
    assert found(market, text) == [("Z", "security", "present", "missing")]
    rows = compared(market, text, options={"skip_unknown": True})
    assert (len(rows), any(note.startswith("Not compared") and "Z" in note for note in rows.notes)) == (
        0,
        True,
    )


@pytest.mark.parametrize(
    "text",
    [
        PRICES,
        f"{PRICES}; {TUE},Z,1",
        f"date,security,amount; {TUE},Z,1",
        f"date,currency,per_usd; {TUE},CHF,1",
        "date,security,weight; 2021-02-01,A,1",
    ],
)
@pytest.mark.parametrize("skip", [False, True])
def test_a_file_of_which_nothing_is_compared_is_an_error(market, text, skip):
    with pytest.raises(InputError, match="nothing in it could be compared"):
        compared(market, text, options={"skip_unknown": skip})


@pytest.mark.parametrize("text", [":16R:GENL; :20C::CORP//1", '<Document xmlns="urn:xsd:seev.031.001.09"/>'])
def test_a_message_is_refused(books, text):
    books.start()
    with pytest.raises(InputError, match="holds corporate action messages"):
        compared(books, text)


def test_a_mistyped_option_is_refused(market):
    with pytest.raises(InputError, match="fits no file"):
        compared(market, f"{PRICES}; {TUE},A,10", options={"where": "market=UK"})
    with pytest.raises(LedgerError, match="no kind 'level'"):
        compared(market, f"{PRICES}; {TUE},A,10", options={"kind": "level"})


@pytest.mark.parametrize(
    ("name", "text", "arguments", "item"),
    [
        ("theirs", "Date,Close", {}, "level"),
        ("prices", "Date,Close", {}, "level"),
        ("theirs", "Date,Close,Symbol", {}, "level"),
        ("A", "Date,Level", {}, "level"),
        ("A-in-X", "Date,Close", {}, "level"),
        ("A", "Date,Close", {"index": "X"}, "level"),
        ("A", "Date,Close", {"options": {"kind": "levels"}}, "level"),
        ("A", "Date,Close", {}, "close"),
        ("theirs", "Date,Close", {"options": {"security": "A"}}, "close"),
    ],
)
def test_levels_are_told_from_closes(market, name, text, arguments, item):
    (row,) = compared(market, f"{text}; {TUE},999{',^X' * ('Symbol' in text)}", name, **arguments)
    assert row.item == item


def test_a_file_named_benchmarks_may_hold_an_indexs_levels(market):
    assert found(market, f"date,index,level; {TUE},X,999", "benchmarks") == [
        (None, "level", "999", "1000.00")
    ]


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs a path for a pipe")
def test_a_pipe_is_read(market):
    out, into = os.pipe()
    os.write(into, f"date,level\n{TUE},999\n".encode())
    os.close(into)
    with os.fdopen(out):
        assert len(market.reconcile(f"/dev/fd/{out}")) == 1


def test_a_frame_is_compared_as_known_at_a_batch(market):
    market.load(prices=f"{PRICES}\n{TUE},A,11", reason="A slip")
    frame = pd.DataFrame({"A": [10.0], "C": [30.0]}, pd.to_datetime([TUE]))
    assert [row.in_ledger for row in market.reconcile(frame)] == ["11"]
    assert list(market.reconcile(frame, known_at=2)) == []


def test_rates_are_rounded_to_decimals_or_to_digits(market):
    assert found(market, f"date,currency,per_usd; {BASE},EUR,0.8123; {BASE},JPY,103.46; {BASE},USD,1") == []
    assert found(market, f"Date,EUR,JPY; {BASE},0.8,103.456; {TUE},0.82,104", "fx") == [
        ("EUR", "per usd", "0.8", "0.81234"),
        ("JPY", "per usd", "104", "missing"),
    ]


def test_shares_and_free_float_are_those_in_force(market):
    market.load(
        actions=f"date,security,action,new,old\n{WED},A,split,2,1",
        holdings=f"date,security,holder,kind,percent\n{WED},B,State,government,30",
        reason="Late",
    )
    assert found(market, f"date,security,shares; {TUE},A,1000; {THU},A,2000; {THU},B,1001") == [
        ("B", "shares", "1001", "1000")
    ]
    assert found(market, f"date,security,free_float; {TUE},B,100; {THU},B,70; {THU},C,55") == [
        ("C", "free float", "55", "50")
    ]


@pytest.mark.parametrize(
    ("text", "differences"),
    [
        (f"date,security,name,currency,shares; {FRI},A,A PLC,USD,1000", []),
        (f"date,isin,name,currency; {FRI},GB00ZZ000015,A plc,EUR", [("A", "currency", "EUR", "USD")]),
        (f"date,security,ticker; {FRI},A,ALD; {FRI},B,BRY", [("B", "ticker", "BRY", "missing")]),
        (f"date,universe,security,change; {FRI},U,A,join; {FRI},V,A,leave", []),
        (f"date,universe,security,change; {FRI},U,A,leave", [("A", "U: change", "leave", "join")]),
        (
            f"date,universe,security,change; {BASE},U,A,join; {BASE},U,B,join",
            [("C", "U: change", "missing", "join")],
        ),
        (f"date,company,measure,value; {TUE},A,esg,3.4; {FRI},A,esg,4.0", []),
        (f"date,company,measure,value; {TUE},A,esg,3", [("A", "esg: value", "3", "3.4")]),
        (f"date,company,measure,value; {BASE},B,esg,3", [("B", "esg: value", "3", "missing")]),
        (f"date,country,percent; {FRI},USA,15", [("USA", "percent", "15", "30")]),
        (f"date,benchmark,value; {BASE},SOFR,0.12", [("SOFR", "value", "0.12", "0.1")]),
        (f"date,calendar; {FRI},XLON", [("XLON", "holidays", "present", "missing")]),
    ],
)
def test_other_kinds_are_compared_by_their_keys(books, text, differences):
    books.start(
        prices=dict.fromkeys("ABC", 10),
        securities=f"date,security,ticker,isin\n{TUE},A,ALD,GB00ZZ000015",
        ratings=f"date,company,measure,value\n{BASE},A,esg,3.4\n{WED},A,esg,4",
        withholding=f"date,country,percent\n{BASE},US,30",
        benchmarks=f"date,benchmark,value\n{BASE},SOFR,0.1",
    )
    assert found(books, text) == differences


DIVIDENDS, ACTIONS = "date,security,amount,currency", "date,security,action,new,old"


@pytest.fixture
def eventful(books):
    books.start(
        prices=dict.fromkeys("ABC", 10),
        dividends=f"{DIVIDENDS},source\n{TUE},A,58,GBX,one\n{WED},B,1,,one\n{THU},C,2,,\n2021-03-01,A,1,,",
        actions=f"{ACTIONS}\n{WED},A,split,2,1",
        fx=f"date,currency,per_usd\n{BASE},GBP,0.75",
    )
    return books


@pytest.mark.parametrize(
    ("text", "differences"),
    [
        (f"{DIVIDENDS}; {TUE},A,0.58,GBP", []),
        (f"{DIVIDENDS},source; {TUE},A,0.58,GBP,two; {TUE},A,58,GBX,three", []),
        (f"{DIVIDENDS}; {TUE},A,0.59,GBP", [("A", "dividend", "0.59 GBP", "58 GBX")]),
        (f"{DIVIDENDS}; {WED},B,1.4,", [("B", "dividend", "1.4", "1")]),
        (f"{DIVIDENDS}; {FRI},B,1,", [("B", "dividend: date", FRI, WED)]),
        (f"{DIVIDENDS}; 2021-02-01,B,1,", [("B", "dividend", "1", "missing")]),
        (f"{DIVIDENDS}; {TUE},A,58,GBX; {THU},C,2,", [("B", "dividend", "missing", "1")]),
        (f"{DIVIDENDS},status; {WED},B,1,,cancelled", [("B", "dividend", "cancelled", "1")]),
        (f"{DIVIDENDS},status; 2021-02-01,B,1,,cancelled", []),
        (f"{ACTIONS}; {WED},A,bonus,1,1", []),
        (f"{ACTIONS}; {WED},A,bonus,2,1", [("A", "bonus", "new 2, old 1", "split: new 2, old 1")]),
    ],
)
def test_events_are_compared_by_their_effect(eventful, text, differences):
    assert found(eventful, text) == differences


def test_a_dividend_within_the_tolerance(eventful):
    text = f"{DIVIDENDS}; {TUE},A,0.59,GBP"  # 172 basis points above 58 pence
    assert [len(found(eventful, text, tolerance=each)) for each in (172, 173)] == [1, 0]


def test_the_ledgers_own_facts_agree_with_it(eventful):
    eventful.load(
        rulings=f"date,security,ruling,reason,until\n{WED},A,retain,Because,{FRI}",
        countries=f"date,country,region,market\n{BASE},US,north_america,developed",
        forwards=f"date,currency,per_usd\n{BASE},GBP,0.76",
        shares=f"date,security,shares\n{WED},A,1500",
    )
    kinds = [kind for kind in file_kinds() if eventful.facts(kind)]
    assert len(kinds) == 10
    for kind in kinds:
        frame = eventful.facts(kind).to_pandas()
        rows = eventful.reconcile(frame, options=ReadOptions(kind=kind) if kind == "forwards" else None)
        assert (list(rows), rows.notes[-1].startswith(f"Compared {len(frame)} row")) == ([], True)


@pytest.mark.storage
def test_the_command_takes_a_source_with_or_without_a_what_if(market):
    dividend = f"date,security,amount\n{TUE},B,0.25"
    theirs = market.write(dividends=dividend)
    assert market.cli("reconcile", theirs, "--source", "ALPHA").status == 1
    assert market.cli("reconcile", theirs, "--source", "ALPHA", "--with", theirs).status == 0
