"""What `tracker` writes. Every expected figure is worked by hand from the fixture's round numbers."""

import csv
from datetime import date
from pathlib import Path

import pytest

from ledger.facts import DIVIDEND_CODES
from tests.support import BASE, index
from tests.tracker.fund import follow, sections
from tests.tracker.samples import ALDER, BUSY, BUSY_FACTS, OPEN, open_books

ACTION = "date,security,action,other,new,old,price,amount,shares\n" + OPEN
RULING = "date,security,ruling,reason,price,value\n" + OPEN


def written(books, code="X", **options):
    file, _ = books.tracker(code, out=books.folder / "out", **(options or {"on": OPEN}))
    return Path(file.path)


def names(files):
    return [Path(file.path).name for file in files]


def test_the_specifications_example(shared, books):
    books.import_files(shared / "cases/tracker/input")
    books.publish()
    assert books.cli("tracker", "4ELE", "--on", "2007-05-16", "--out", books.folder / "out").status == 0

    specification = (shared / "ground-rules/tracker-service-2007.txt").read_text(encoding="utf-8")
    example = specification.partition("All Rights Reserved\n")[2].partition("XXXXXXXXXX")[0]
    example = example.replace("40\nIndex,", "40 Index,")  # broken by the page alone
    lines = (books.folder / "out/4eet1605.csv").read_bytes().decode().splitlines(keepends=True)
    # The example leaves out the other dividend that makes up its total.
    assert (
        "".join(line for line in lines if not line.startswith("F01,")) == f"16/05/2007\n{example}XXXXXXXXXX\n"
    )
    assert "\n15/05/2007,EUR,0.735240055878244\n" in (books.folder / "out/etxr1505.csv").read_text()


def test_the_evening_before_gives_the_files_that_the_closed_day_gives(small):
    small.load(**BUSY_FACTS)
    assert written(small).read_bytes() == BUSY.encode()
    assert (small.folder / "out/etxr0401.csv").read_text() == (
        "04/01/2021\nExchange Rates\n\n04/01/2021,EUR,0.800000000000000\n"
        "04/01/2021,GBP,0.750000000000000\nXXXXXXXXXX\n"
    )
    small.load(prices=f"date,security,close\n{OPEN},A,77", fx=f"date,currency,per_usd\n{OPEN},EUR,0.9")
    small.publish()
    assert [file.status for file in small.tracker("X", on=OPEN, out=small.folder / "out")] == [
        "unchanged"
    ] * 2


# An action of A from its name on, and then its row from the Closing Subsector Code on.
AMENDMENTS = """
split,,3,1,,,          ,,100.000000,0.333333,33.333333,1000000,3000000,,,SB,Subdivision 3 for 1
split,,1,4,,,          ,,100.000000,4.000000,400.000000,1000000,250000,,,CN,Consolidation 1 for 4
bonus,,1,4,,,          ,,100.000000,0.800000,80.000000,1000000,1250000,,,CI,Capitalisation Issue 1 for 4
rights,,1,4,50,,       ,,100.000000,0.900000,90.000000,1000000,1250000,,,RI,Rights Issue 1 for 4 at USD 50
spin_off,C,1,2,8,,     ,,100.000000,0.960000,96.000000,,,,,CX,Spin-off of C: 1 for 2 at USD 8
share_change,,,,,,1100 ,,,,,1000000,1100,,,IS,Share Change with a corporate action
delist,,,,,,           0537,,100.000000,,,1000000,,50.000000,,CD,Delisted
delist,,,,9.1234567,, 0537,,100.000000,0.091235,9.123457,1000000,,50.000000,,CD,Delisted; exit price 9.1234567
"""


@pytest.mark.parametrize(("action", "row"), [line.split(None, 1) for line in AMENDMENTS.strip().splitlines()])
def test_each_action(small, action, row):
    small.load(actions=f"{ACTION},A,{action}")
    assert f"Amendment Notes\n{ALDER},USD,X,{row}\nYYYYYYYYYY" in written(small).read_text()


def test_investability_and_a_capping_factor(small):
    small.load(
        free_float=f"date,security,free_float\n{OPEN},A,62.5",
        rulings=f"{RULING},A,capping_factor,Why,,0.123456789012",
    )
    assert (
        f"\n{ALDER},USD,X,,,,,,,,50.000000,62.500000,IC,Free float 62.5%\n"
        f"{ALDER},USD,X,,,,,,,,,,SW,ruling capping_factor of {OPEN}: Why; capping factor 0.123456789012\n"
    ) in written(small).read_text()


def test_an_addition_carries_all_that_a_fund_needs_to_buy_it(small):
    small.load(
        universes=f"date,universe,security,change\n{OPEN},U,C,join", actions=f"{ACTION},C,split,,2,1,,,"
    )
    text = written(small).read_text()
    assert (
        '\nC,"Cedar plc",,,,,USD,X,,,20.000000,0.500000,10.000000,,6000000,,80.000000,CA,Joined U\n' in text
    )
    assert "\nX,Index X,2,3,150.000000,198.000000,0.150000,0.198000,0.000\n" in text


def test_housekeeping_notes_hold_the_former_value(small):
    small.load(
        securities="date,security,name,currency,subsector,sedol,cusip,ticker\n"
        f"{OPEN},A,Elm; exit price 3,EUR,0533,B0YBKJ7,594918104,ELM"
    )
    _, rows, _ = sections(written(small))
    assert {row["Amendment Code"]: row["Amendment Notes"] for row in rows} == {
        "NC": "Alder plc",
        "SC": "0263494",
        "CS": "037833100",
        "SS": "0537",
        "MC": "ALD",
        "CU": "USD",
    }
    by_code = {row["Amendment Code"]: list(row.values()) for row in rows}
    assert by_code["SS"][8:10] == ["0537", "0533"]
    assert by_code["CU"][6:13] == ["EUR", "X", "", "", "100.000000", "0.800000", "80.000000"]


def test_every_dividend_code_and_no_dividend_of_a_non_member(small):
    rows = "".join(f"{OPEN},B,{code},0.06,EUR\n" for code in DIVIDEND_CODES)
    small.load(dividends=f"date,security,code,amount,currency\n{rows}{OPEN},C,F,1,")
    (totals,), _, dividends = sections(written(small))
    assert sorted(row["FTSE Dividend Code"] for row in dividends) == sorted("FIQDRTHJKSMY")
    assert {row["XD Adjustment Value"] for row in dividends} == {"1.000"}  # 0.075 USD × 2,000,000 / 150,000
    assert totals["XD Adjustment Value"] == "12.000"


def test_a_rulings_reason_cannot_pass_for_a_figure(small):
    small.load(rulings=f"date,index,security,ruling,reason\n{OPEN},X,C,add,Agreed; capping factor 0.5")
    _, (row,), _ = sections(written(small))
    assert row["Amendment Notes"] == f"ruling add of {OPEN}: Agreed, capping factor 0.5"


def test_a_price_weighted_divisor_keeps_its_digits(books):
    open_books(books, index(more='weighting = "price"')).load(actions=f"{ACTION},A,split,,3,1,,,")
    assert (
        ",0.000150,0.0000833333333333,0.00000015,0.0000000833333333333,0.000\n" in written(books).read_text()
    )


def test_a_fund_follows_a_change_of_weighting(small):
    small.load(rulebook=index(more='weighting = "price"'), from_date=OPEN)
    values, _ = follow(small, "X", "market_cap", lambda _: {}, small.folder / "out")
    _, rows, _ = sections(small.folder / "out/x0501.csv")
    assert [row["Amendment Notes"] for row in rows] == ["The rules were amended; weighting price"] * 2
    assert list(values.values()) == [150e6]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ('The "Big", Co', 'The "Big", Co'),
        ("Two\nYYYYYYYYYY\u2028lines", "Two YYYYYYYYYY lines"),
        *[(f"{sign}SUM(A1)", f"'{sign}SUM(A1)") for sign in "=+-@"],
        ("''=x", "'''=x"),
    ],
)
def test_a_name_stays_text_on_one_line_and_reads_back(small, other, name, cell):
    small.record("securities", [{"date": OPEN, "security": "A", "name": name}])
    path = written(small)
    assert len(path.read_text(encoding="utf-8").splitlines()) == 20
    assert sections(path)[1][0]["Constituent Name"] == cell
    assert not small.reconcile(path)

    open_books(other).import_files(path)
    other.publish(through=OPEN)
    assert other.constituents("X")[0].name == " ".join(name.split())


def test_the_notice_and_the_prefix_are_the_rulebooks(books):
    open_books(books, index(more='tracker_prefix = "acme"\ntracker_notice = "(C) A,\\"B\\",=C\\nLtd"'))
    path = written(books)
    assert path.name == "acme0501.csv"
    assert next(csv.reader(path.read_text().splitlines())) == ["05/01/2021 (C) A", "'B'", "'=C Ltd"]
    assert not books.reconcile(path.parent)


def test_a_holidays_dividend_is_not_lost_to_one_who_asks_only_for_business_days(books):
    books.load(holidays=f"calendar,date\nHOME,{OPEN}\nHOME,2021-01-06")
    open_books(books, index(more='calendar = "HOME"')).load(dividends=BUSY_FACTS["dividends"])
    files = books.tracker("X", on="2021-01-07", out=books.folder / "out")
    assert names(files) == ["x0501.csv", "etxr0401.csv", "x0701.csv", "etxr0601.csv"]
    assert files[0].dividends == 1
    assert f"Apply the files of {OPEN} first" in files.notes[0]
    assert names(books.tracker("X", out=books.folder / "out"))[::2] == ["x0501.csv", "x0601.csv", "x0701.csv"]


def test_names_that_would_repeat_go_into_a_folder_for_each_year(small):
    small.load(prices="date,security,close\n2022-01-05,A,100")
    files = small.tracker("X", start=BASE, end="2022-01-05", out=small.folder / "out")
    assert len(list((small.folder / "out").glob("*/*.csv"))) == len(files) == 2 * 262
    for year in ("2021", "2022"):
        assert (small.folder / "out" / year / "x0501.csv").read_text().startswith(f"05/01/{year}\n")


def test_an_earlier_state_of_knowledge_and_a_replaced_file(small):
    small.load(**BUSY_FACTS)
    written(small)
    files = small.tracker("X", on=OPEN, out=small.folder / "out", known_at=2)
    assert [(file.status, file.amendments) for file in files] == [("replaced", 0), ("unchanged", None)]
    assert files.notes[-1].endswith("replaced: 1.")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["X", "--on", "2021-01-06"], "cannot be known yet"),
        (["X", "--from", OPEN, "--to", "2091-01-05"], "cannot be known yet"),
        (["X", "--on", BASE], f"first tracker file is for {OPEN}"),
        (["X", "--on", "2021-01-09"], "Saturday"),
        (["X", "--from", OPEN, "--to", BASE], "backwards"),
        (["X", "--to", BASE], "no open in that period"),
        (["X", "--on", OPEN, "--to", OPEN], "not both"),
        (["Y"], "no index 'Y'"),
    ],
)
def test_a_refusal_writes_nothing(small, words, message):
    ran = small.cli("tracker", *words, "--out", small.folder / "out")
    assert (ran.status, message in ran.err, (small.folder / "out").exists()) == (2, True, False)


def test_a_folder_that_cannot_be_written(small):
    ran = small.cli("tracker", "X", "--out", small.location)
    assert (ran.status, "Check --out" in ran.err) == (2, True)


def test_a_country_has_three_letters_and_a_dividend_its_note(small):
    small.load(
        securities=f"date,security,name,currency,country\n{OPEN},B,Birch plc,USD,GB",
        dividends=f'date,security,amount,note\n{OPEN},B,1,"Tax free, says the issuer"',
    )
    (written, _) = small.tracker("X", on=OPEN, out=small.folder / "out")
    (dividend,) = sections(Path(written.path))[2]
    assert (dividend["Country Code"], dividend["FTSE Dividend Notes"]) == ("GBR", "Tax free, says the issuer")


def test_a_fund_follows_a_merger_into_a_new_company_and_the_file_reconciles(small):
    small.load(
        securities=f"date,security,name,currency\n{OPEN},N,New plc,USD",
        actions=f"date,security,action,other,new,old\n{OPEN},A,takeover,N,2,1\n{OPEN},B,takeover,N,1,1",
        universes=f"date,universe,security,change\n{OPEN},U,N,join",
        prices="date,security,close\n2021-01-06,N,50",
    )
    small.publish()
    values, codes = follow(small, "X", "market_cap", lambda day: {}, small.folder / "out")
    assert codes == {"CA", "CD"}
    assert [(row.security, row.price, row.shares) for row in small.constituents("X")] == [
        ("N", 50, 4_000_000)
    ]
    assert values[date(2021, 1, 5)] == pytest.approx(small.on(OPEN).market_value)
    assert list(small.reconcile(small.folder / "out")) == []
