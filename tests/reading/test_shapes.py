"""Files with several tables, headers of several rows, notes, and other shapes that vendors send."""

import io
import zipfile
from datetime import date, timedelta

import polars as pl
import pytest

from indexledger.files.reading import input_files
from ledger.facts import Rate

DAY = date(2024, 3, 4)
CLOSES = [("2024-03-04", "AA", 1), ("2024-03-04", "BB", 2), ("2024-03-05", "BB", 3)]


@pytest.mark.parametrize(
    "text",
    [
        "Price,Close,Close,Low,Low\nTicker,AA,BB,AA,BB\nDate,,,,\n2024-03-04,1,2,9,9\n2024-03-05,,3,,9",
        "Ticker,AA,AA,BB,BB\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-03-04,9,1,9,2\n2024-03-05,,,9,3",
        ",Close,Close\n,AA,BB\nDate,,\n2024-03-04,1,2\n2024-03-05,,3",
        ",AA,BB\n,USD,USD\nDates,PX_LAST,PX_LAST\n2024-03-04,1,2\n2024-03-05,#N/A N/A,3\nAll in $,,",
        "AA,,,BB,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-04,1,,2024-03-05,3\n,,,2024-03-04,2",
    ],
)
def test_a_header_may_have_a_row_of_fields_and_a_row_of_securities(files, text):
    assert sorted(files.rows("history.csv", text)) == CLOSES


def test_a_row_that_is_cut_off_below_such_a_header_is_refused(files):
    text = "Price,Close,Close\nTicker,AA,BB\nDate,,\n2024-03-04,1,2\n2024-03-05,3"
    assert files.problem("history.csv", text).line == 5


def test_each_table_of_a_file_is_read_as_its_own_kind(files):
    text = """id,description,unit\nAA,A share,one\n\nCloses\ndate,security,close\n2024-03-04,AA,1
        \nPayments\nex date,security,amount\n2024-03-04,AA,0.5\n"""
    reading = files.read("export.csv", text)
    assert (reading.problems, reading.kinds, len(files.rows_of(reading))) == ([], {"prices", "dividends"}, 2)
    assert "export.csv: skipped the table at line 1, as it has no dates" in reading.notes


def test_a_funds_shares_are_all_its_tables_like_the_longest_that_are_not_titled_otherwise(files):
    head = "Ticker,Name,% of net assets"
    text = (
        f"Holdings as of 4 March 2024\n\nFutures\n{head}\nF1,f,1\nF2,f,1\nF3,f,1\n"
        f"\nEquity\n{head}\nAA,a,50\nBB,b,40\n"
        f"\nPreferred\n{head}\nCC,c,5\n\nOther\nTicker,Name,Weight,Maturity\nDD,d,2,soon\n"
    )
    rows = files.rows("fund.csv", text, set="index=X")
    assert [(row.date, row.security) for row in rows] == [(DAY, "AA"), (DAY, "BB"), (DAY, "CC")]


@pytest.mark.parametrize(
    "note",
    [
        "Source:,an exchange,",
        "注記,,",
        "*Provisional,,",
        "number of units,1,100",
        "Prices of the past are no guide, as ever,",
    ],
)
def test_a_note_below_a_table_is_skipped(files, note):
    assert files.rows("prices.csv", f"date,security,close\n2024-03-04,AA,1\n{note}") == CLOSES[:1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,EUR=X,JPY=X\n2024-03-04,0.8,160", {}),
        ("Date,eurusd,eurjpy,Remark\n2024-03-04,1.25,200,none", {}),
        ("Date,JPY per USD,JPY per EUR,Low\n2024-03-04,160,200,1", {}),
        ("Date,USD,EUR,TWI\n2024-03-04,160,200,60\n2024-03-05,ND,ND,ND", {"set": "in=JPY"}),
        ("date,currency,rate,per\n2024-03-04,JPY,160,USD\n2024-03-04,JPY,200,EUR", {}),
    ],
)
def test_rates_may_be_quoted_in_any_one_currency(files, text, options):
    assert set(files.rows("rates.csv", text, **options)) == {Rate(DAY, "EUR", 0.8), Rate(DAY, "JPY", 160)}


def periods(header, first, step):
    days = (date(2024, n + 1, 1) if step is None else first + timedelta(step * n) for n in range(7))
    return "\n".join([header, *(f"{day}{',5' * header.count(',')}" for day in days)])


@pytest.mark.parametrize(
    ("text", "period"),
    [
        (periods("Date,Close", DAY - timedelta(1), 7), "week"),
        (periods("Date,AA,BB", None, None), "month"),
        (periods("Date,EUR=X", None, None), "month"),
        (periods("Date,EUR=X", DAY, 7), "week"),
    ],
)
def test_figures_dated_at_the_start_of_their_period_are_refused_unless_they_are_daily(files, text, period):
    assert f"start of a {period}" in files.problem("AA.csv", text, known=["AA", "BB"]).message
    assert files.rows("AA.csv", text, known=["AA", "BB"], set="frequency=daily")


@pytest.mark.parametrize(
    "text",
    [
        "date,PERMNO,PRC,SHROUT\n2024-03-04,10001,5,900",
        "date,PX,QTY\n" + "\n".join(f"2024-03-0{day},5,{3 ** (day % 2) * 100}" for day in range(4, 9)),
    ],
)
def test_the_fields_of_one_security_are_not_taken_for_securities(files, text):
    assert "may not have a column for each security" in files.problem("extract.csv", text).message
    assert files.rows("extract.csv", text, kind="prices")


@pytest.mark.parametrize(
    ("purpose", "terms"),
    [
        ("Face Value Split (Sub-Division) - From Rs 10/- Per Share To Re 1/- Per Share", ("split", 10, 1)),
        ("Fv Splt Frm Rs 5 To Rs 2", ("split", 5, 2)),
        ("Consolidation of shares from Re 1 to Rs 10", ("split", 1, 10)),
        ("Bonus issue 1:2", ("bonus", 1, 2)),
        ("Split from 1 to 5", None),  # shares or face values?
        ("Split from Rs 2 to Rs 10", None),
        ("Bonus 1:1 and split from Rs 10 to Rs 5", None),
    ],
)
def test_an_action_may_state_its_terms_in_words(files, purpose, terms):
    reading = files.read("actions.csv", f"date,security,action\n2024-03-04,AA,{purpose}")
    found = [(row.action, row.new, row.old) for table in reading.tables for row in table.rows]
    assert (found, bool(reading.problems)) == ([terms] if terms else [], not terms)


def test_spells_of_one_member_that_overlap_are_one(files):
    spells = ["2024-01-02,2024-06-03", "2024-02-01,2024-03-01", "2024-05-01,2024-07-01", "2024-09-02,"]
    text = "\n".join(["security,start,end", *(f"AA,{each}" for each in [*spells, "2024-10-01,2024-11-01"])])
    found = sorted((str(row.date), row.change) for row in files.rows("list.csv", text, set="universe=U"))
    assert found == [("2024-01-02", "join"), ("2024-07-01", "leave"), ("2024-09-02", "join")]


@pytest.mark.parametrize(
    "text", ["date        ticker   close\n2024-03-04  AA        1.00", f"{'01' * 20}\n" * 3]
)
def test_a_fixed_width_file_is_refused_by_name(files, text):
    assert "fixed-width" in files.problem("prices.txt", text).message


def test_a_strict_open_xml_workbook_is_refused_by_name(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(
            "xl/workbook.xml", '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>'
        )
    assert "Strict Open XML" in files.problem("prices.xlsx", stream.getvalue()).message


def test_a_parquet_files_unread_columns_may_be_of_any_type(files):
    row = {"date": DAY, "security": b"AA", "amount": 1.0, "digest": b"\xff\x00", "delay": timedelta(1)}
    assert [
        each.security for each in files.rows("dividends.parquet", files.parquet(pl.DataFrame([row])))
    ] == ["AA"]


def test_the_marker_of_a_finished_export_is_passed_over(files):
    files.write("_SUCCESS", "")
    assert input_files([files.write("prices.csv", "").parent]) == [files.folder / "prices.csv"]


def test_tables_of_one_security_each_go_by_their_titles(files):
    text = "Ticker: AA\nDate,Close\n2024-03-04,1\n\nTicker: BB\nDate,Close\n2024-03-05,3\n"
    assert files.rows("AA.csv", text, known=["AA", "BB"]) == [CLOSES[0], CLOSES[2]]
    assert "several tables of prices" in files.problem("AA.csv", text, known=["AA"], security="AA").message


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Price,Close,Close,Low,Low\nTicker,JPY=X,EURUSD=X,JPY=X,EURUSD=X\nDate,,,,\n2024-03-04,160,1.25,1,1",
            {},
        ),
        ("data;1 EUR;100JPY\n20240304;1,25;0,6250", {"set": "in=USD", "column": "date=data"}),
        (
            "4 March 2024\ncountry,amount,currency,rate\nEMU,1,EUR,1.25\nJapan,100,JPY,0.625",
            {"set": "in=USD"},
        ),
        ("Date,EUR=X,JPY=X\nUnit,euro,yen\nDecimals,4,2\n2024-03-04,0.8,160\n\nERRORS", {}),
        ("Unit:,USD,JPY\nTime Period,RXI$US_N.B.EU,RXI_N.B.JA\n2024-03-04,1.25,160", {}),
    ],
)
def test_a_banks_rates_are_read_with_their_amounts_and_without_their_remarks(files, text, options):
    assert set(files.rows("rates.csv", text, **options)) == {Rate(DAY, "EUR", 0.8), Rate(DAY, "JPY", 160)}


def test_a_rate_that_may_be_for_a_hundred_units_is_refused(files):
    text = "date,amount,currency,rate\n2024-03-04,100,JPY,0.625"
    assert "in=CZK" in files.problem("rates.csv", text, set="per=USD").message


def test_shares_beside_weights_are_a_funds_and_its_smallest_weights_may_be_vague(files):
    text = "Date,Ticker,Shares,% Net Assets\n2024-03-04,AA,900,99.99%\n2024-03-04,BB,1,<0.01%"
    assert files.problem("fund.csv", text).column == "index"
    assert [row.units for row in files.rows("fund.csv", text, set="index=X")] == [900, 1]


def test_six_digits_are_a_date_only_in_a_given_order(files):
    text = "date;ticker;close\n240304;AA;1"
    assert "date_order" in files.problem("prices.csv", text).message
    assert files.rows("prices.csv", text, date_order="ymd") == CLOSES[:1]


def test_dates_across_the_top_are_refused_as_such(files):
    text = "Currency,2024-03-04,2024-03-05\nEuro,1.1,1.2"
    assert "transpose" in files.problem("rates.csv", text).message
