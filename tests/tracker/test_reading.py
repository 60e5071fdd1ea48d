"""Tracker files as others send them and spreadsheets save them."""

import csv
import gzip
import io
import re
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import InputError, LedgerError, ReadOptions
from indexledger.tracker.layout import AMENDMENT_CODES
from indexledger.tracker.reading import is_tracker_file, read_tracker_file
from tests.support import EFFORT, Books
from tests.tracker.samples import ALDER, BUSY, REPAYMENT, open_books, rates, save, tracker

SAMPLES = {"tracker": BUSY.replace("Alder", "Société"), "rates": rates("EUR,0.8125", "JPY,103.25")}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "sent.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        is_tracker_file(path)
        return read_tracker_file(path, ReadOptions(**options))[0]

    read.path = path
    return read


def resaved(text, cell=str, row=list, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(row(map(cell, cells)) for cells in csv.reader(text.splitlines()))
    return out.getvalue()


def as_a_number(cell):
    return f"{Decimal(cell).normalize():f}" if re.fullmatch(r"[\d.]+", cell) else cell


FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: resaved(text, delimiter="\t").encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "all quoted": lambda text: resaved(text, quoting=csv.QUOTE_ALL),
    "padded cells": lambda text: text.replace(",", " , "),
    "padded rows": lambda text: resaved(text, row=lambda cells: [*cells, *[""] * 19][:19]),
    "no zeros at either end": lambda text: resaved(text, as_a_number),
    "decimal commas": lambda text: resaved(text, lambda c: re.sub(r"(?<=\d)\.", ",", c), delimiter=";"),
    "iso dates": lambda text: text.replace("05/01/2021", "2021-01-05"),
    "ddmmyyyy": lambda text: text.replace("05/01/2021", "05012021"),
    "titles and footers": lambda text: f"From the archive\n\n{text}End of report\n",
    "a notice with figures": lambda text: text.replace("05/01/2021", "05/01/2021 2021, ABC; 1", 1),
}


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_reads_as_the_clean_file(read, sample, form):
    assert read(SAMPLES[sample]) == read(FORMS[form](SAMPLES[sample]))
    assert is_tracker_file(read.path)


def test_the_values_of_a_clean_file(read):
    file = read(BUSY)
    (totals,), (amendment,), (dividend,) = file.indices, file.amendments, file.dividends
    assert (file.day, totals.new_value, totals.new_count) == (date(2021, 1, 5), 145, 2)
    assert (amendment.line, amendment.sedol, amendment.new_price, amendment.new_shares) == (
        13,
        "0263494",
        90,
        None,
    )
    assert (dividend.subsector, dividend.amount, dividend.code) == ("0537", Decimal("2.9"), "F")


def test_the_specifications_own_files(shared, books):
    text = (shared / "ground-rules/tracker-service-2007.txt").read_text(encoding="utf-8")
    example, exchange = re.findall(r"^1[56]/05/2007 \(C\).*?X{10}", text, re.M | re.S)
    books.import_files(shared / "cases/tracker/input")
    (difference,) = books.reconcile(save(books, example.replace("40\nIndex,", "40 Index,")))
    assert (difference.subject, difference.in_file) == ("F01", "missing")  # the example leaves it out
    (tally,) = books.import_files(save(books, exchange.replace("```", ""))).tallies
    assert (tally.kind, tally.new, tally.unchanged) == ("fx", 4, 4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("XXXXXXXXXX\n", "", "may be cut off"),
        ("XXXXXXXXXX\n", f"XXXXXXXXXX\n{BUSY}", "goes on after XXXXXXXXXX"),
        ("F,\nYYYYYYYYYY", "F,", "TRACK03 does not end with"),
        ("TRACK02", "TRACK01", "repeats one"),
        ("05/01/2021\n", "", "does not start with its date"),
        ("05/01/2021\n", "01/25/2021\n", "date_order"),
        ("05/01/2021\n", "05/01/2201\n", "is the year mistyped"),
        ("05/01/2021\n", "09/03/2024 export\n05/01/2021\n", "a second date"),
        ("Adjusted Price", "Price", "column Adjusted Price: must be among the headings"),
        (",CP,", ",ZZ,", "line 13, column Amendment Code, value 'ZZ'"),
        (",90.000000,", ",ninety,", "line 13, column Adjusted Price, value 'ninety'"),
        (",90.000000,", ",1,090.000000,", "line 13"),
        (",90.000000,,", ",90.000000,", "line 13"),
        (",145.000000,", ",1,145.000000,", "line 7: has 10 cells"),
        (",1000000,", ",1.00E+06,", "lost digits"),
        (",2.900000,", ",0,", "must be above zero"),
        (",50.00,", ",500,", "from 0 to 100"),
        ('"Alder plc"', '"Alder "plc', "line 13: a quote is out of place"),
        (ALDER, ",,,,,", "names no security"),
    ],
)
def test_a_spoilt_tracker_file_is_refused_with_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(BUSY.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rates("EUR,0,8"), "just a date, a currency and a rate"),
        (rates("EUR,-1"), "must be above zero"),
        (rates("EUR,0.8", "EUR,0.9"), "has another rate above"),
        (rates("EUR,0.8").replace("05/01/2021,", "06/01/2021,"), "is not the file's date"),
        ("XXXXXXXXXX", "is it the right file"),
    ],
)
def test_a_spoilt_file_of_rates_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@st.composite
def damaged(draw):
    data = bytearray(draw(st.sampled_from(list(SAMPLES.values()))).encode())
    pieces = st.binary(max_size=4) | st.sampled_from(
        [b'"', b",", b"\n", b"1e999", b"\nYYYYYYYYYY\n", b"\xc2\xa0"]
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 12))] = draw(pieces)
    return bytes(data)


@settings(max_examples=200 * EFFORT)
@given(st.binary(max_size=200) | damaged())
def test_any_bytes_give_rows_or_a_clear_error(read, data):
    problems = None
    try:
        assert isinstance(read(data).day, date)
    except InputError as error:
        problems = error.problems
    assert problems is None or (problems and all(each.file == "sent.csv" for each in problems))


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    with Books(tmp_path_factory.mktemp("ledger")) as books:
        yield open_books(books)


FIGURES = st.sampled_from(["", "", "0", "1", "50", "100", "0.000001", "1e-300"])
COUNTS = st.sampled_from(["", "0", "1", "1000000", "2000000", "1000000000000000"])
NOTES = st.sampled_from(
    [
        *("", "0 for 0", "1 for 2 at USD 0", "EUR 1000", "exit price 0", "capping factor 0"),
        *("Spin-off of A: 1 for 0 at USD 1", "Spin-off of C: 1 for 1 at usd 5"),
    ]
)


@settings(max_examples=40 * EFFORT)
@given(st.tuples(*[FIGURES] * 3, *[COUNTS] * 2, *[FIGURES] * 2, st.sampled_from(AMENDMENT_CODES), NOTES))
def test_any_amendment_is_a_difference_and_is_taken_listed_or_refused(ledger, cells):
    path = save(ledger, tracker(amendments=[REPAYMENT.partition("100.")[0] + ",".join(cells)]))
    assert [row.in_ledger for row in ledger.reconcile(path)] == ["missing"]
    with suppress(LedgerError):
        receipt = ledger.import_files(path, dry_run=True)
        assert receipt.tallies or receipt.notes
