"""Which files are read, as what, and from which columns."""

import math
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger.files.options import ReadOptions
from indexledger.files.reading import input_files, kind_hint, read_levels
from ledger import facts
from ledger.errors import InputError

DAY = date(2024, 1, 2)
SAMPLES = [
    ("security,name,currency,shares", "A,Acme,usd,5", facts.Listing(DAY, "A", "Acme", "USD", 5)),
    ("currency,per_usd", "eur,0.9", facts.Rate(DAY, "EUR", 0.9)),
    ("calendar", "XLON", facts.Holiday(DAY, "XLON")),
    ("country,region,market", "gbr,UK,Developed", facts.Classification(DAY, "GBR", "uk", "developed")),
    ("universe,security,change", "W,A,Join", facts.UniverseChange(DAY, "W", "A", "join")),
    ("security,shares", "A,5", facts.ShareReport(DAY, "A", 5)),
    ("security,free_float", "A,5", facts.FreeFloat(DAY, "A", Decimal(5))),
    (
        "security,holder,kind,percent",
        "A,Jo,founder,5",
        facts.Shareholding(DAY, "A", "Jo", "founder", Decimal(5)),
    ),
    ("security,amount,currency", "A,0.1,", facts.Dividend(DAY, "A", Decimal("0.1"), "M")),
    ("security,action,price", "A,Delist,0", facts.Action(DAY, "A", "delist", price=Decimal(0))),
    ("company,measure,value", "A,ESG,3", facts.Rating(DAY, "A", "esg", "3")),
    ("security,ruling,reason", "A,bar,Fraud", facts.Ruling(DAY, "bar", "Fraud", security="A")),
    ("security,check", "A,Stale price", facts.Acceptance(DAY, "A", "stale_price")),
]
each_kind = pytest.mark.parametrize(("header", "row", "fact"), SAMPLES, ids=[s[2].KIND for s in SAMPLES])


@each_kind
def test_a_kind_is_known_by_name_or_by_header(files, header, row, fact):
    text = f"date,{header}\n2024-01-02,{row}\n"
    assert files.rows(f"{fact.KIND}-2024.csv", text) == [fact]
    assert files.rows("export.csv", text) == [fact]


@each_kind
def test_retracting_needs_only_the_key(files, header, row, fact):
    cells = dict(zip(f"date,{header}".split(","), f"2024-01-02,{row}".split(","), strict=True))
    keys = {name: cell for name, cell in cells.items() if name in fact.KEY}
    for columns in (cells, keys):
        text = f"{','.join(columns)}\n{','.join(columns.values())}"
        assert files.rows(f"{fact.KIND}.csv", text, retract=True) == [fact.key]


def test_retracted_prices_have_no_close(files):
    ((day, security, close),) = files.rows("prices.csv", "date,security\n2024-01-02,A", retract=True)
    assert (day, security) == ("2024-01-02", "A")
    assert math.isnan(close)


def test_a_retracted_key_is_checked(files):
    assert (
        "split"
        in files.problem("actions.csv", "date,security,action\n2024-01-02,A,splt", retract=True).message
    )


@pytest.mark.parametrize(
    ("name", "header", "flag", "kind"),
    [
        ("shares.csv", "date,security,free_float", "free_float", "free_float"),
        ("shares.csv", "date,security,shares", "fx", "shares"),
        ("securities.csv", "date,security,name,currency,shares", "shares", "securities"),
        ("export.csv", "date,security,name,currency,shares", "shares", "shares"),
        ("export.csv", "date,security,shares", "fx", "shares"),
    ],
)
def test_the_flag_wins_where_the_header_suits_it(files, name, header, flag, kind):
    assert files.read(name, header, kind=flag).tables[0].kind == kind


@pytest.mark.parametrize("header", ["date,security,close,shares", "date,colour", "a,b"])
def test_a_doubtful_kind_names_the_flag(files, header):
    assert "ReadOptions.kind" in files.problem("export.csv", header).message


@pytest.mark.parametrize("option", ["kind", "date_order", "decimal"])
def test_a_bad_option_is_a_problem(files, option):
    assert (
        "unknown `ReadOptions."
        in files.problem("fx.csv", "date,currency,per_usd", **{option: "other"}).message
    )


@pytest.mark.parametrize(
    ("name", "kind"),
    [("Securities 2.xlsx", "securities"), ("free-float.csv", "free_float"), ("FXI.csv", None)],
)
def test_kind_hint(name, kind):
    assert kind_hint(Path(name), ReadOptions()) == kind
    assert kind_hint(Path(name), ReadOptions(kind="prices")) == (kind or "prices")


def test_an_unknown_column_is_noted(files):
    reading = files.read("securities.csv", "date,security,desk,analyst\n2024-01-02,A,Banks,Jo")
    assert files.rows_of(reading) == [facts.Listing(DAY, "A")]
    assert reading.notes == ["securities.csv: ignored the columns desk, analyst"]


@pytest.mark.parametrize(
    "heading", ["free_flot", "Shares (m)", "shares_outstanding_m", "curency", "isni", "Security"]
)
def test_a_misspelt_or_doubled_column_is_refused(files, heading):
    assert files.problem("securities.csv", f"date,security,{heading}\n2024-01-02,A,5").column == heading


def test_a_date_beside_an_ex_date_is_refused(files):
    text = "date,ex_date,security,amount\n2024-01-09,2024-01-02,A,1"
    assert files.problem("dividends.csv", text).column == "ex_date"


def test_a_missing_column_is_named(files):
    assert files.problem("fx.csv", "date,currency\n2024-01-02,EUR").column == "per_usd"


def test_a_derived_field_is_never_read(files):
    text = "date,ruling,reason,short_notice\n2024-01-02,recap,Why not,true"
    assert files.rows("rulings.csv", text)[0].short_notice is False


def test_a_folder_gives_its_input_files_once_and_in_order(files):
    skipped = [".hidden", "~$book.xlsx", "README.txt", "LICENSE", "notes.md", "a.db", "a.db-wal"]
    for name in ["rulebook.toml", "prices.csv", "VOLV.DB.csv", *skipped]:
        files.write(name, "")
    (files.folder / "old").mkdir()
    found = input_files([files.folder, files.folder / "prices.csv"])
    assert [path.name for path in found] == ["VOLV.DB.csv", "prices.csv", "rulebook.toml"]


def test_a_missing_path_and_an_empty_folder_are_refused_together(tmp_path):
    with pytest.raises(InputError, match=r"(?s)no such file.*no files to read"):
        input_files([tmp_path / "absent.csv", tmp_path])


def test_levels_are_read_as_written(files):
    path = files.write("out.csv", "date,index,currency,level,published\n2024-01-02,EU25,EUR,5000.10,5000\n")
    (row,), _ = read_levels(path, ReadOptions())
    assert (row.line, row.day, row.code, str(row.figures["level"])) == (2, DAY, "EU25", "5000.10")


@pytest.mark.parametrize(
    "text", ["", "date,divisor\n2024-01-02,1", "date,level\n2024-01-02,-1", "date,level\nx,1"]
)
def test_bad_levels_are_refused(files, text):
    with pytest.raises(InputError, match=r"levels\.csv"):
        read_levels(files.write("levels.csv", text), ReadOptions())
