"""Lists as committees, funds and exchanges keep them. A rises by a tenth, B is flat and C halves."""

import pytest
import xlsxwriter

from indexledger import InputError, ReadOptions
from tests.support import BASE

NEXT = "2021-01-05"
PRICES = f"date,A,B,C\n{BASE},20,5,8\n{NEXT},22,5,4"


def launch(books, files, *, weighting=None, base_date=BASE, **options):
    folder = books.write(prices=PRICES, **files) if isinstance(files, dict) else files
    options = ReadOptions(skip_unknown=True, **options)
    return books.launch(
        folder, "X", currency="USD", base_date=base_date, weighting=weighting, options=options, close=True
    )


def level(books):
    return round(books.level("X")[-1].level, 6)


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "where"),
    [
        ("Action", "Keep", "Delete", "Action!=Delete"),
        ("Status", "", "reserve", "Status!=reserve"),
        ("Side", "LONG", "SHORT", "Side!=SHORT"),
        ("Asset Type", "Equity", "Futures", "Asset_Type!=Futures"),
        ("Fund", "Big", "Small", "Fund=Big"),
    ],
)
def test_rows_that_a_column_sets_apart_are_not_taken_for_members(books, heading, usual, odd, where):
    files = {"ours": f"Ticker,Weight,{heading}\nA,30,{usual}\nB,70,{usual}\nC,20,{odd}"}
    with pytest.raises(InputError, match=f'line 4.*where="{where}"'):
        launch(books, files)
    launch(books, files, where=where)
    assert level(books) == 1030


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Action", "Keep Keep Delete", {"ignore": "Action"}),
        ("Class", "Equity Equity Cash", {"where": ["Class=Equity", "Class=Cash"]}),
        ("Settlement", "Cash Cash Cash", {}),
        ("Fund Name", "One Two Three", {}),
    ],
)
def test_every_row_counts_if_the_user_says_so_or_none_stands_apart(books, heading, cells, options):
    rows = "".join(
        f"\n{row},{cell}" for row, cell in zip(["A,30", "B,50", "C,20"], cells.split(), strict=True)
    )
    launch(books, {"ours": f"Ticker,Weight,{heading}{rows}"}, **options)
    assert level(books) == 1000 + 30 - 100


def test_the_way_out_can_be_pasted_into_a_shell(books):
    folder = books.write(ours="Ticker,Weight,Class\nA,1,Equity\nC,1,Cash & deposits")
    refusal = books.cli("launch", folder, "--code", "X", "--base-date", BASE).err
    assert "--where 'Class!=Cash & deposits'," in refusal


def test_a_value_to_leave_out_in_the_wrong_case_is_refused(books):
    with pytest.raises(InputError, match=r"fits no file: Tier in ours\.csv has One, Two"):
        launch(books, {"ours": "Ticker,Weight,Tier\nA,1,One\nC,1,Two"}, where="Tier!=two")


def test_new_weights_beside_the_old_need_a_choice(books):
    files = {"ours": "Ticker,Weight,New Weight (%)\nA,30,60\nB,70,40"}
    with pytest.raises(InputError, match='column="weight=New_Weight"'):
        launch(books, files)
    launch(books, files, column="weight=New_Weight")
    assert level(books) == 1060


@pytest.mark.parametrize(("sheet", "expected"), [("Reserve list", 1030), ("Asia", (1030 + 500) / 2)])
def test_a_second_sheet_is_skipped_or_said_to_count(books, sheet, expected):
    folder = books.write(prices=PRICES)
    with xlsxwriter.Workbook(folder / "ours.xlsx") as book:
        for name, rows in {"Main": [("A", 15), ("B", 35)], sheet: [("C", 50)]}.items():
            page = book.add_worksheet(name)
            for line, row in enumerate([("Ticker", "Weight"), *rows]):
                page.write_row(line, 0, row)
    receipt = launch(books, folder)
    assert (level(books), "taken together" in str(receipt.warnings)) == (expected, sheet == "Asia")


@pytest.mark.parametrize(
    "text",
    [f"ticker,start_date,end_date\nA,{BASE},\nB,{BASE},\nC,2020-01-02,{BASE}", f"date,add\n{BASE},A;B"],
)
def test_spells_and_changes_list_their_securities(books, text):
    launch(books, {"ours": text}, weighting="price")
    assert level(books) == 1000 * 27 / 25


@pytest.mark.parametrize("base_date", [None, BASE])
def test_daily_files_are_dated_by_their_names(books, base_date):
    days = {"ours_20210104": "Ticker,Units\nA,1\nC,1", "ours_2021-01-05": "Ticker,Units\nA,1\nB,16"}
    launch(books, days, base_date=base_date)
    assert (level(books), sorted(books.members(BASE))) == (1020, ["A", "C"])


def test_a_row_with_no_ticker_can_be_left_out(books):
    launch(books, {"ours": "Ticker,Name,Weight\nA,A Ltd,30\nB,B Ltd,70\n,Deposit,1"}, where="Ticker!=")
    assert level(books) == 1030


@pytest.mark.parametrize(
    ("text", "base_date", "words"),
    [
        ("Ticker,Shares,Weight\nA,1,50\nB,16,50", BASE, "not the shares in issue"),
        (f"Date,Ticker,Shares\n{BASE},A,1\n{NEXT},A,2", BASE, "changes the shares of A"),
        ("Ticker,Weight\nA,1", "2021-01-03", "is no weekday"),
    ],
)
def test_it_warns_of_what_may_surprise(books, text, base_date, words):
    assert words in str(launch(books, {"ours": text}, base_date=base_date).warnings)


def test_a_ticker_that_another_market_uses_is_not_the_ledgers(books):
    books.load(securities=f"date,security,name,currency,isin\n{BASE},A,Alda,USD,XA01")
    with pytest.raises(InputError, match="the ledger's A has the ISIN XA01"):
        launch(books, {"ours": "Ticker,ISIN,Weight\nA,XB02,1"})
    launch(books, {"ours": "Ticker,ISIN,Weight\nA,XA01,1"})
    assert level(books) == 1100


def test_a_later_lists_entrant_is_told_how_to_be_listed(books):
    launch(books, {"ours": "Ticker,Units\nA,1"})
    folder = books.write(baskets_20210106="Ticker,Name,Units\nA,A Ltd,1\nD,D Ltd,1")
    with pytest.raises(InputError, match='set="currency=USD"'):
        books.import_files(folder, options=ReadOptions(set="index=X"))
    books.import_files(folder, options=ReadOptions(set=["index=X", "currency=USD"]))
    assert books.facts("securities")[-1].name == "D Ltd"


def test_a_column_headed_security_may_hold_names(books):
    launch(books, {"ours": "Symbol,Security,GICS Sector\nA,Alda Foods,Staples"}, weighting="equal")
    assert [(row.security, row.name) for row in books.facts("securities")] == [("A", "Alda Foods")]
