"""However a CSV file was saved, it gives what the clean one does."""

import gzip
import hashlib

import pytest

from indexledger.files.reading import decode_text, read_bytes
from ledger.errors import InputError

CLEAN = "date,security,close\n2024-01-02,0537,1234.5\n2024-01-15,NA,0.25\n"
PRICES = [("2024-01-02", "0537", 1234.5), ("2024-01-15", "NA", 0.25)]
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "dos end mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace(",0537,", ', "0537" ,'),
    "ids as formulas": CLEAN.replace("0537", '="0537"'),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "header case and spacing": CLEAN.replace("date,security,close", " DATE,Security ,Close"),
    "synonyms": CLEAN.replace("date,security,close", "Trade Date,Ticker,Closing Price"),
    "column order": "close,date,security\n1234.5,2024-01-02,0537\n0.25,2024-01-15,NA\n",
    "pandas index": ",date,security,close\n0,2024-01-02,0537,1234.5\n1,2024-01-15,NA,0.25\n",
    "titles": "Closing prices; final; all markets\nDate:,2024-01-16\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "comments with no space": '#made,2024-01-02,"by us\n\n#date,security,close,volume\n' + CLEAN,
    "a header that starts with a hash": "#" + CLEAN,
    "comments": '# date, security, "close\n' + CLEAN.replace("5\n", "5\n# checked, twice\n"),
    "footnotes": CLEAN + "Total,,1234.75\nSource: the exchange\n",
    "repeated header": CLEAN.replace("2024-01-15", "date,security,close\n2024-01-15"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


def listing(name):
    return f"date,security,name,currency\n2024-01-02,A,{name},EUR\n"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(files, form):
    assert files.rows("prices.csv", FORMS[form]) == PRICES


def test_a_clean_file_needs_no_notes(files):
    assert files.read("prices.csv", CLEAN).notes == []


def test_the_hash_is_of_the_file_as_stored(files):
    assert files.read("prices.csv.gz", FORMS["gzip"]).sha256 == hashlib.sha256(FORMS["gzip"]).hexdigest()


@pytest.mark.parametrize("name", ["Société Générale", "Münchener Rück", "Ørsted", "L’Oréal", "Itaú São João"])
def test_western_text_is_read_as_windows_1252_with_a_note(files, name):
    reading = files.read("securities.csv", listing(name).encode("cp1252"))
    assert files.rows_of(reading)[0].name == name
    assert "Windows-1252" in reading.notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Газпром", "cp1251"),
        ("トヨタ自動車", "shift_jis"),
        ("中国石油", "gbk"),
        ("삼성전자", "cp949"),
        ("Spółka Węglowa", "cp1250"),
        ("ČEZ", "cp1250"),
        ("Türkiye İş Bankası", "cp1254"),  # noqa: RUF001
        ("Société", "cp850"),
        ("Société", "mac_roman"),
    ],
)
def test_other_code_pages_need_the_flag(files, name, encoding):
    data = listing(name).encode(encoding)
    problem = files.problem("securities.csv", data)
    assert problem.line == 2
    assert "ReadOptions.encoding" in problem.message
    assert files.rows("securities.csv", data, encoding=encoding)[0].name == name


def test_valid_utf8_is_utf8_whatever_the_flag():
    assert decode_text("Nestlé".encode(), "a.toml", "cp1251") == "Nestlé"


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match=r"unknown `ReadOptions\.encoding`"):
        decode_text(b"\xe9", "a.toml", encoding)


def test_bytes_come_unpacked_or_not_at_all(files):
    assert read_bytes(files.write("a.gz", FORMS["gzip"])) == CLEAN.encode()
    with pytest.raises(InputError, match="damaged"):
        read_bytes(files.write("a.gz", FORMS["gzip"][:-6]))


def test_every_problem_comes_with_its_true_line_and_good_rows_are_kept(files):
    reading = files.read(
        "securities.csv",
        "Our list\n\nDate,Security,Name,Shares\n"
        '2024-01-02,A,"Two\nlines",10\n'
        "2024-01-02,B,Bee,many\n\n"
        "2024-02-30,C,Sea,10\n"
        "2024-01-02,D,Dee,0\n"
        "2024-01-02,E,Smith, Jones,10\n"
        '2024-01-02,F,Eff,"12"5\n'
        "Second half\n"
        "2024-01-02,G,Gee,7\n",
    )
    assert [(p.file, p.line, p.column, p.value) for p in reading.problems] == [
        ("securities.csv", 6, "Shares", "many"),
        ("securities.csv", 8, "Date", "2024-02-30"),
        ("securities.csv", 9, "Shares", "0"),
        ("securities.csv", 10, "", "10"),
        ("securities.csv", 11, "Shares", '"12"5'),
        ("securities.csv", 12, "", "Second half"),
    ]
    assert reading.tables[0].lines == [4, 13]


def test_an_unquoted_thousands_separator_does_not_spill_into_an_empty_column(files):
    header = "date,security,close,volume\n"
    problem = files.problem("prices.csv", header + "2024-01-02,A,1,234.5,\n2024-01-02,B,12.5,\n")
    assert (problem.line, problem.value) == (2, "1,234.5")
    assert files.rows("prices.csv", header + "2024-01-02,A,1,234,\n") == [("2024-01-02", "A", 1, 234)]


def test_a_last_row_typed_with_spaces_is_not_a_footnote(files):
    assert {problem.line for problem in files.read("prices.csv", CLEAN + "B 2024-01-16 2.5").problems} == {4}


def test_an_open_quote_does_not_swallow_rows_silently(files):
    assert files.problem("securities.csv", listing('"Open') + "2024-01-02,B,Bee,EUR\n").line == 2


def test_a_row_above_the_header_is_not_a_title(files):
    assert "above the header" in files.problem("prices.csv", "2024-01-01,A,1\n" + CLEAN).message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"%PDF-1.4", "PDF"),
        (b"\xd0\xcf\x11\xe0", "xlsx"),
        (b"\1\0\0\0\0", "not a text file"),
    ],
)
def test_what_is_no_table_is_named(files, data, words):
    assert words in files.problem("prices.csv", data).message
