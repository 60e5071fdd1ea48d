"""The next open, the pro-forma, the day's pack, and the inputs read back."""

import json
from hashlib import sha256
from pathlib import Path

import pytest
from openpyxl import load_workbook

from indexledger import LedgerError, NotFoundError
from indexledger.files.rows import file_kinds
from indexledger.files.writing import to_csv
from tests.markets import random_market
from tests.support import BASE, index

CAPPED = index(more='capping = { method = "single", limit = 50, months = [3], prices = "second_friday" }')


def weights(rows):
    return {row.security: pytest.approx(row.weight) for row in rows}


def test_the_next_open_has_its_actions_and_the_identifying_columns(books):
    books.start(
        actions="date,security,action,new,old\n2021-01-05,A,split,2,1",
        securities="date,security,currency,sector,ticker\n2021-01-05,A,EUR,Banks,AA",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8",
    )
    books.publish()
    row = books.constituents("X", at_open=True)[0]
    assert (str(row.date), row.index, row.sector, row.ticker, str(row.price_date)) == (
        "2021-01-05",
        "X",
        "Banks",
        "AA",
        BASE,
    )
    assert (row.price, row.units, row.rate, row.weight) == pytest.approx((4, 2000, 1.25, 1 / 3))


def test_a_cappings_factors_are_known_once_its_prices_are_fixed(books):
    books.start(
        CAPPED,
        prices={"A": 10, "B": 10, "C": 10},
        prices_later="date,security,close\n2021-03-12,A,40\n2021-03-16,A,80",
    )
    books.publish(through="2021-03-11")
    with pytest.raises(NotFoundError, match="no capping or rebalance whose prices were fixed"):
        books.constituents("X", pro_forma=True)
    books.publish(through="2021-03-12")
    assert weights(books.constituents("X", pro_forma=True)) == {"A": 0.5, "B": 0.25, "C": 0.25}
    books.publish(through="2021-03-22")
    assert weights(books.constituents("X", on="2021-03-12", pro_forma=True)) == {
        "A": 0.5,
        "B": 0.25,
        "C": 0.25,
    }
    books.load(prices="date,security,close\n2021-03-12,A,50", reason="The recorded factor stands")
    assert books.constituents("X", on="2021-03-12", pro_forma=True)[0].capping_factor == 0.5
    assert weights(books.constituents("X", on="2021-03-19", pro_forma=True)) == weights(
        books.constituents("X")
    )


def test_a_pending_review_gives_its_members(books):
    books.start(
        index(more="review = { months = [3], size = 1 }"), prices_later="date,security,close\n2021-02-26,A,50"
    )
    books.publish()
    assert (books.members("2021-02-26"), weights(books.constituents("X", pro_forma=True))) == (
        ["B"],
        {"A": 1},
    )


@pytest.fixture
def pending(books):
    books.start(
        CAPPED,
        securities="date,security,name\n2021-01-05,A,=1+1",
        dividends="date,security,amount\n2021-03-15,A,1",
    )
    books.publish(through="2021-03-12")
    return books


def test_a_pack_has_a_manifest_with_the_batchs_hash_and_each_files(pending):
    *parts, last = pending.pack("X", out=pending.folder / "out")
    assert [(each.holds, each.rows) for each in parts] == [
        ("levels", 1),
        ("close", 2),
        ("open", 2),
        ("actions", 1),
        ("changes", 1),
        ("pro-forma", 2),
    ]
    manifest = json.loads(Path(last.path).read_text())
    assert (manifest["date"], manifest["hash"]) == ("2021-03-12", pending.log()[-1].hash)
    paths = [Path(each.path) for each in parts]
    assert manifest["sha256"] == {path.name: sha256(path.read_bytes()).hexdigest() for path in paths}
    assert "pro-forma" not in [
        each.holds for each in pending.pack("X", on="2021-03-01", out=pending.folder / "out")
    ]


@pytest.fixture
def several(books):
    """X and Y run from the base date, and Z starts a day later."""
    later = index("Z").replace(BASE, "2021-01-05")
    books.start(index() + index("Y") + later, prices_later="date,security,close\n2021-01-05,A,11")
    books.publish()
    return books


def packed(files):
    return [Path(each.path).name.removesuffix("-manifest.json") for each in files if each.holds == "manifest"]


def test_several_indices_are_packed_at_once(several):
    out = several.folder / "out"
    assert packed(several.pack(["Y", "X", "Y"], out=out)) == ["Y-2021-01-05", "X-2021-01-05"]
    assert packed(several.pack(out=out)) == ["X-2021-01-05", "Y-2021-01-05", "Z-2021-01-05"]
    first_day = several.pack(on=BASE, out=out)
    assert packed(first_day) == [f"X-{BASE}", f"Y-{BASE}"]
    assert first_day.notes == (f"Left out, as no close was published for {BASE}: Z.",)


@pytest.mark.parametrize(
    ("codes", "on", "words"),
    [
        (["X", "W"], None, "W"),
        ([], None, "No index is named"),
        (None, "2020-01-06", "No index was published"),
        (None, "2021-06-01", "not closed"),
    ],
)
def test_no_pack_is_written_if_one_cannot_be(several, codes, on, words):
    with pytest.raises(LedgerError, match=words):
        several.pack(codes, on=on, out=several.folder / "out")
    assert not (several.folder / "out").exists()


def test_in_a_workbook_a_name_stays_text(pending):
    (written,) = pending.pack("X", out=pending.folder / "out", workbook=True)
    book = load_workbook(written.path)
    assert book.sheetnames == ["manifest", "levels", "close", "open", "actions", "changes", "pro-forma"]
    assert (book["close"]["B2"].value, book["close"]["B2"].data_type) == ("=1+1", "s")
    assert ("hash", pending.log()[-1].hash) in book["manifest"].values


def test_every_input_reads_back_in_a_form_that_import_finds_unchanged(books):
    books.import_files(random_market(2).write(books.folder / "market"))
    first = books.facts("securities")[0]
    books.record("securities", [{"date": "2030-01-01", "security": first.security, "name": "=SUM(1)"}])
    texts = {kind: to_csv(rows) for kind in file_kinds() if (rows := books.facts(kind))}
    assert {"prices", "actions", "dividends", "securities", "fx"} <= texts.keys()
    assert books.load(**texts, reason="Even with a reason").batch is None


def test_facts_of_one_security_and_period_as_known_before(books):
    books.start(prices_later="date,security,close\n2021-01-05,A,11\n2021-01-05,B,21")
    books.load(prices="date,security,close\n2021-01-05,A,12", reason="A slip")
    for batch, close in ((1, 11), (2, 12)):
        assert [
            row.close for row in books.facts("prices", security="A", start="2021-01-05", known_at=batch)
        ] == [close]


def test_an_answer_for_another_day_says_so(books):
    books.start()
    books.publish(through="2021-01-11")
    day = "2021-01-09"
    for rows in (
        books.level("X", on=day),
        books.constituents("X", on=day),
        books.explain("X", on=day),
        books.shares(on=day),
        books.securities(on=day),
    ):
        assert (
            "2021-01-09, a Saturday, has no close of its own. This is the close of Friday 2021-01-08."
            in rows.notes
        )


def test_a_preview_on_a_day_that_is_no_cut_off_promises_no_effective_date(books):
    books.start(index(more="review = { months = [3], size = 1 }"))
    books.publish(through="2021-01-11")
    assert (
        books.review("X", preview=True)
        .notes[0]
        .endswith("the review of March 2021 is cut off on 2021-02-26.")
    )
    assert (
        "with effect from the open of 2021-03-22" in books.review("X", on="2021-02-26", preview=True).notes[0]
    )


def test_a_list_of_events_that_is_cut_short_says_so(books):
    books.start()
    assert books.events(limit=2).notes == ("These are the first 2. For more, set `after=` to 2.",)
    assert books.events(limit=len(books.events())).notes == ()
