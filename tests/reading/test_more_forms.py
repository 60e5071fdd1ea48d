"""Archives, older workbooks, titles that hold the date, and what people write in a cell."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger.files.reading import limits, unpacked
from ledger.errors import InputError
from ledger.facts import BasketRow, Listing

DAY = date(2024, 1, 2)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_a_zip_stands_for_its_files(files):
    members = {"a/prices.csv": "1", "../../fx.csv": "2", "__MACOSX/._fx.csv": "", "README.txt": "", "b/": ""}
    with unpacked([files.write("all.zip", zipped(members))]) as paths:
        assert [(path.name, path.read_text()) for path in paths] == [("fx.csv", "2"), ("prices.csv", "1")]
    assert not any(path.exists() for path in paths)


def test_a_bad_zip_is_refused(files, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    whole = zipped({"prices.csv": "0" * 10**6})
    for data, words in ((whole, "bytes unpacked"), (whole[:-30], "damaged"), (zipped({}), "no files")):
        with pytest.raises(InputError, match=words), unpacked([files.write("all.zip", data)]):
            pass


def ods(name, *rows):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="percentage" office:value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="{name}">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def test_xls(files):
    reading = files.read("book.xls", Path(__file__).with_name("closes.xls.gz").read_bytes())
    assert files.rows_of(reading) == [("2024-01-02", "7203", 1.234)]
    assert (list(reading.tables[0].lines), "hidden" in reading.notes[-1]) == ([4], True)


def test_ods(files):
    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>'  # noqa: E501
    data = ods("prices", ["date", "security", "close"], [DAY, "A", 1.5], padding)
    assert files.rows("book.ods", data) == [("2024-01-02", "A", 1.5)]
    assert "damaged" in files.problem("book.ods", data[:-40]).message


def test_a_percentage_whose_format_is_hidden_is_refused(files):
    data = ods("free_float", ["date", "security", "free_float"], [DAY, "A", 0.45])
    assert "percentage" in files.problem("book.ods", data).message


def test_an_ods_is_measured_before_it_is_read(files):
    cell = (
        '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    )
    data = ods("prices", f'<table:table-row table:number-rows-repeated="9000">{cell}</table:table-row>')
    assert "past the limit" in files.problem("book.ods", data).message


@pytest.mark.parametrize(
    "titles",
    [
        "Date:,2024-01-02",
        "Closes for 2 January 2024",
        "Holdings:,As of 02-Jan-2024\nPrinted 2024-01-05",
        'As of,"Jan 02, 2024"\nRebalanced,"Dec 15, 2023"',
    ],
)
def test_the_date_may_stand_above_the_header(files, titles):
    assert files.rows("export.csv", f"{titles}\nsecurity,close\nA,5") == [("2024-01-02", "A", 5)]


@pytest.mark.parametrize(
    "titles", ["From 2024-01-02 to 2024-01-09", "Printed 2024-01-05", "As of 01/02/2024"]
)
def test_a_doubtful_date_above_the_header_is_refused(files, titles):
    assert "`ReadOptions(" in files.problem("prices.csv", f"{titles}\nsecurity,close\nA,5").message


def test_a_dated_summary_beside_other_sheets_is_still_a_remark(files):
    summary = [["As of 2024-01-03"], ["security", "close"], ["A", 6]]
    prices = [["date", "security", "close"], [DAY, "A", 5]]
    assert files.rows("a.xlsx", files.workbook({"Top": summary, "All": prices})) == [("2024-01-02", "A", 5)]
    assert files.rows("a.xlsx", files.workbook({"Top": summary})) == [("2024-01-03", "A", 6)]


@pytest.mark.parametrize(
    ("cell", "volume"), [("7.25M", 7_250_000), ("1,1 k", 1100), ("4.35B", 4_350_000_000)]
)
def test_abbreviated_volumes(files, cell, volume):
    assert files.rows("prices.csv", f"date;security;close;volume\n2024-01-02;A;5;{cell}")[0][3] == volume


def action(files, word, ratio):
    return files.read("actions.csv", f"date,security,action,ratio\n2024-01-02,A,{word},{ratio}")


@pytest.mark.parametrize(
    ("word", "ratio", "terms"),
    [
        *(("Stock Split", ratio, ("split", 3, 2)) for ratio in ("3:2", "3 for 2", "3-for-2", "3/2", "1.5")),
        ("Reverse Split", "1:10", ("split", 1, 10)),
        ("stock dividend", "5%", ("bonus", 5, 100)),
        ("Bonus issue", "1 : 4", ("bonus", 1, 4)),
        ("Delisting", "1", ("delist", None, None)),
        ("merger", "", ("takeover", None, None)),
    ],
)
def test_everyday_words_and_ratios(files, word, ratio, terms):
    (row,) = files.rows_of(action(files, word, ratio))
    assert (row.action, row.new, row.old) == terms


@pytest.mark.parametrize(
    ("word", "ratio"),
    [
        ("consolidation", "10:1"),
        ("bonus", "1.1"),
        ("split", "3:0"),
        ("split", "0"),
        ("split", "50%"),
        ("split", "x"),
    ],
)
def test_doubtful_ratios_are_refused(files, word, ratio):
    (problem,) = action(files, word, ratio).problems
    assert problem.line == 2


def test_twin_columns_are_one_unless_they_disagree(files):
    text = "date,security,close,Volume,VOLUME\n2024-01-02,A,1,7,\n2024-01-03,A,1,,8\n"
    assert [row[3] for row in files.rows("prices.csv", text)] == [7, 8]
    assert files.problem("prices.csv", text + "2024-01-04,A,1,7,8").column == "VOLUME"
    assert files.rows("prices.csv", text + "2024-01-04,A,1,7,9", column="volume=VOLUME")[-1][3] == 9


@pytest.mark.parametrize("heading", ["remark", "Dividends", "currency"])
@pytest.mark.parametrize("rubbish", ["#REF!", "0.5 USD", '"12" pipe', "x" * 20_000])
def test_rubbish_in_a_column_that_is_not_recorded(files, heading, rubbish):
    text = f"date,security,{heading},close\n2024-01-02,A,{rubbish},5"
    assert files.rows("prices.csv", text) == [("2024-01-02", "A", 5)]


def changes(files, text, **options):
    rows = files.rows("members.csv", text, set="universe=U", **options)
    return sorted((row.security, str(row.date), row.change) for row in rows)


def test_membership_as_spells(files):
    text = "ticker,start_date,end_date\nA,2024-01-02,2024-02-02\nA,2024-02-02,\nB,2024-01-02,2024-03-01\n"
    assert changes(files, text + "C,2024-01-02,9999-12-31") == [
        ("A", "2024-01-02", "join"),
        ("A", "2024-02-02", "join"),
        ("B", "2024-01-02", "join"),
        ("B", "2024-03-01", "leave"),
        ("C", "2024-01-02", "join"),
    ]
    assert ("B", "2024-03-04", "leave") in changes(files, text, column="last_date=end_date")
    assert 'set="universe=VALUE"' in files.problem("members.csv", text).message
    assert files.problem("members.csv", text + "C,2024-01-02,2023-01-02", set="universe=U").line == 5


def test_membership_as_changes(files):
    assert changes(files, 'date,add,remove\n2024-01-02,"A, B",\n2024-02-02,,A') == [
        ("A", "2024-01-02", "join"),
        ("A", "2024-02-02", "leave"),
        ("B", "2024-01-02", "join"),
    ]


def test_an_isin_stands_in_for_the_security(files):
    text = "date,ISIN,close\n2024-01-02,X1,5\n"
    assert files.rows("prices.csv", text)[0][1] == "X1"
    assert files.rows("A.csv", text, known=["A"])[0][1] == "A"
    assert [row[1] for row in files.rows("A.csv", text + "2024-01-02,X2,6", known=["A"])] == ["X1", "X2"]


def test_a_basket_gives_closes_and_securities_too(files):
    text = "date,index,security,weight,close,name,currency\n"
    text += "2024-01-03,X,B,1,,B Ltd,USD\n2024-01-02,X,A,50,5,A Ltd,USD"
    assert files.rows("export.csv", text) == [
        BasketRow(date(2024, 1, 3), "X", "B", Decimal(1)),
        BasketRow(DAY, "X", "A", Decimal(50)),
        ("2024-01-02", "A", 5),
        Listing(DAY, "A", "A Ltd", "USD"),
        Listing(DAY, "B", "B Ltd", "USD"),
    ]


@pytest.mark.parametrize(
    ("header", "first", "second", "words"),
    [
        ("weight,units", "1,2", "1,2", "never both"),
        ("weight", "50%", "0.5", "alike"),
        ("size", "1", "1", "weight=size"),
    ],
)
def test_a_basket_with_no_one_basis_is_one_problem(files, header, first, second, words):
    text = f"date,index,security,{header}\n2024-01-02,X,A,{first}\n2024-01-02,X,B,{second}"
    assert words in files.problem("baskets.csv", text).message


def test_a_providers_basket_with_units_and_weights_goes_by_its_units(files):
    text = "Date,Ticker,Quantity,Weight\n2024-01-02,A,1,20\n2024-01-02,B,16,80"
    rows = files.rows("baskets.csv", text, set="index=X")
    assert [(row.weight, row.units) for row in rows] == [(None, 1), (None, 16)]
    assert files.problem("baskets.csv", text.replace("16", ""), set="index=X").line == 3


@pytest.mark.parametrize("last", ["Total:,,36200", "Sum,,36200", ",Total,36200", "```"])
def test_a_last_line_that_is_no_member(files, last):
    text = f"As of 2024-01-02\nTicker,Name,Units\nSUM,Summit,36200\n{last}"
    assert [row.security for row in files.rows("baskets.csv", text, set="index=X")] == ["SUM"]


@pytest.mark.parametrize(("name", "header"), [("prices", "security,close"), ("fx", "currency,per_usd")])
def test_a_full_stop_is_a_day_with_no_figure(files, name, header):
    assert len(files.rows(f"{name}.csv", f"date,{header}\n2024-01-02,EUR,1.5\n2024-01-03,EUR,.")) == 1


@pytest.mark.parametrize("percent", ["26.375", "26,375", "26.375%"])
def test_a_percentage_is_never_in_the_thousands(files, percent):
    (row,) = files.rows("withholding.csv", f"date;country;rate\n2024-01-02;DE;{percent}")
    assert float(row.percent) == 26.375


def test_remarks_beside_rates(files):
    (row,) = files.rows("rates.csv", "DATE,DEXUSEU,Remarks\n2024-01-02,1.25,checked")
    assert (row.currency, row.per_usd) == ("EUR", 0.8)


@pytest.mark.parametrize(
    ("columns", "way_out"), [("ratio", 'set="action=VALUE"'), ("Close (mid)", 'column="close=Close_mid"')]
)
def test_a_table_of_no_kind_is_told_what_the_nearest_kind_lacks(files, columns, way_out):
    assert way_out in files.problem("a.csv", f"date,ticker,{columns}\n2024-01-02,A,2").message
