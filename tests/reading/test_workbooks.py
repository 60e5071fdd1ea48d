import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from ledger import facts

DAY = date(2024, 1, 2)
FLOATS = ["date", "security", "free_float", "foreign_limit"]


def test_a_sheet_for_each_kind(files):
    sheets = {
        "Read me": [["Prepared by the index team"]],
        "Prices": [
            ["Closes"],
            [],
            [None, "Date", "Ticker", "Close"],
            [None, datetime(2024, 1, 2, 23), 7203, 1.234],
        ],
        "Sheet3": [["date", "currency", "per_usd"], [45293, "EUR", "0,9"]],
        "Empty": [],
    }
    reading = files.read("book.xlsx", files.workbook(sheets))
    assert files.rows_of(reading) == [("2024-01-02", "7203", 1.234), facts.Rate(DAY, "EUR", 0.9)]
    assert [(table.source, list(table.lines)) for table in reading.tables] == [
        ("book.xlsx[Prices]", [4]),
        ("book.xlsx[Sheet3]", [2]),
    ]
    assert "book.xlsx[Read me]: skipped" in reading.notes[-1]


@pytest.mark.parametrize(
    ("cell", "percent"),
    [
        ((0.45, "0%"), "45"),
        ((0.07, "0.00%"), "7"),
        ((0.1 + 0.2, "0%"), "30"),
        ((1, "0%"), "100"),
        ((45, '0"%"'), "45"),
        ((45, "0\\%"), "45"),
        (45.5, "45.5"),
        ("45%", "45"),
    ],
)
def test_a_percentage_is_what_the_cell_shows(files, cell, percent):
    data = files.workbook({"free_float": [FLOATS, [DAY, "A", cell]]})
    assert files.rows("book.xlsx", data)[0].free_float == Decimal(percent)


def test_an_id_keeps_the_zeros_that_its_format_shows(files):
    data = files.workbook({"free_float": [FLOATS, [DAY, (537, "0000"), 5]]})
    assert files.rows("book.xlsx", data)[0].security == "0537"


@pytest.mark.parametrize("day", [DAY, 45293 - 1462])
def test_dates_counted_from_1904(files, day):
    data = files.workbook({"free_float": [FLOATS, [day, "A", 5]]}, date_1904=True)
    assert files.rows("book.xlsx", data)[0].date == DAY


def saved(cell, state="visible"):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("free_float")
    sheet.append(FLOATS)
    sheet.append([DAY, "A", 5, cell])
    sheet.sheet_state = state
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("cell", ["#DIV/0!", "=7*7"])
def test_an_error_or_a_formula_with_no_result_is_not_an_empty_cell(files, cell):
    problem = files.problem("book.xlsx", saved(cell))
    assert (problem.file, problem.line, problem.column) == ("book.xlsx[free_float]", 2, "foreign_limit")


def test_a_hidden_sheet_is_left_out_with_a_note(files):
    reading = files.read("book.xlsx", saved(49, "hidden"))
    assert reading.tables == []
    assert "hidden" in reading.notes[0]


def test_a_cut_off_workbook_is_refused(files):
    assert "damaged" in files.problem("book.xlsx", saved(49)[:-100]).message
