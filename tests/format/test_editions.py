"""A ledger of an earlier edition keeps its figures, is explained, and can be put right."""

import hashlib
import json
import sqlite3
import zipfile
from contextlib import closing
from typing import get_args

import attrs
import numpy as np
import pytest

from indexledger import InputError, Ledger, StorageError
from ledger import batch, editions
from ledger.version import __version__
from projections.caches import store
from projections.state import State
from projections.sums import total
from tests.format import faults
from tests.format.story import HERE
from tests.format.test_stored_ledgers import open_stored
from tests.support import ROOT, index, run

RELEASED = ("v1", "v2")


@pytest.fixture
def old(books):
    open_stored(books, "v1-faults")
    return books


def sql(books, statement):
    with closing(sqlite3.connect(books.location)) as connection, connection:
        return connection.execute(statement).fetchall()


def last(books, code, **options):
    row = books.level(code, **options)[-1]
    return row.level, row.published


def test_level_gives_the_mended_figure_beside_the_published_one_and_says_why(old):
    assert last(old, "ONE") == (1000, 1250)
    (note,) = old.level("ONE").notes
    assert "On 55 of these days edition 3 of the calculation differs from edition 1" in note
    assert "indexledger 0.1.0 can confirm" in note
    assert old.level("ONE", on="2021-01-05").notes == ()


def test_verify_lists_the_days_names_the_editions_and_finds_no_fault(old):
    before = (old.folder / "ledger.db").read_bytes()
    result = old.verify()
    assert [(each.kind, each.index, str(each.date)) for each in result.findings] == [
        ("edition", "ONE", faults.DISTRIBUTED),
        ("drift", "TOP", faults.REVIEWED),
    ]
    assert (
        "by edition 1, and calculated differently by edition 3: 2021-01-06 to 2021-03-23"
        in result.findings[0].detail
    )
    ran = old.cli("verify")
    assert (ran.status, "indexledger 0.1.0 can confirm" in ran.out) == (0, True)
    assert (old.folder / "ledger.db").read_bytes() == before


def test_restate_puts_the_level_right_and_redecide_the_decision(old):
    restatement = old.restate()
    assert restatement.reason == "Edition 3 of the calculation mends edition 1"
    assert [(each.index, each.days) for each in restatement.impacts] == [("ONE", 55)]
    assert (last(old, "ONE"), last(old, "ONE", known_at=2)) == ((1000, 1000), (1000, 1250))
    assert last(old, "TOP") == (1000, 1000)

    assert str(old.restate(redecide=True).redecided_from) == faults.REVIEWED
    assert last(old, "TOP") == pytest.approx((1100, 1100))
    assert old.restate(redecide=True).batch is None
    result = old.verify()
    assert (result.ok, list(result.findings)) == (True, [])
    assert [each.edition for each in old.log()] == [1, 1, 3, 3]


def test_a_close_goes_on_from_the_mended_level_and_says_so(old):
    old.load(prices="date,security,close\n2021-03-24,B,110")
    receipt = old.publish()
    assert last(old, "ONE") == pytest.approx((1100, 1100))
    assert any("ONE" in each and "edition 1" in each for each in receipt.warnings)
    assert old.verify().ok


def test_a_file_that_it_imported_imports_again_with_no_change(old):
    assert old.load(dividends=faults.FILES["dividends"], reason="Even with a reason").batch is None


def test_a_zone_of_one_machine_is_refused_now_and_still_read(old):
    assert 'timezone = "localtime"' in old.rulebook("ONE")
    with pytest.raises(InputError, match="unknown time zone"):
        old.load(rulebook=index("NEW", more='hours = { timezone = "localtime" }'))


def test_rounding_alone_is_no_finding_and_no_restatement(books):
    open_stored(books, "v1")
    assert books.restate(redecide=True).batch is None
    for code in ("TOP", "BROAD"):
        assert all(row.level == row.published for row in books.level(code))


@pytest.mark.parametrize("version", RELEASED)
def test_an_export_of_an_earlier_release_restores_and_verifies(books, version):
    head = books.restore(HERE / f"{version}.jsonl.gz").head
    result = books.verify(head=json.loads((HERE / f"{version}.json").read_text())[0][2][-1]["hash"])
    assert (result.ok, result.head, list(result.findings)) == (True, head, [])


class TestPacks:
    def kinds(self, path):
        result = Ledger("unused.db").verify(pack=path)
        return result.ok, {each.kind for each in result.findings}

    @pytest.mark.parametrize("version", RELEASED)
    def test_one_of_an_earlier_release_verifies(self, version):
        assert self.kinds(HERE / f"{version}.pack.zip") == (True, set())

    def test_one_that_holds_a_fault_is_explained(self):
        assert self.kinds(HERE / "v1-faults.pack.zip") == (True, {"edition"})
        assert "indexledger 0.1.0 can confirm" in run("verify", "--pack", HERE / "v1-faults.pack.zip").out

    @pytest.mark.parametrize(
        ("version", "name", "was", "now"),
        [
            ("v1", "levels.csv", b"2021-01-05,ONE,USD,1000.0", b"2021-01-05,ONE,USD,1001.0"),
            ("v1", "levels.csv", b"1,1250.0", b"1,1251.0"),
            ("v1", "batches.csv", b"operations", b"somebody"),
            ("v2", "levels.csv", b"2,1500.0,1500.0,,", b"2,1500.0,1501.0,,"),  # a published total return
        ],
    )
    def test_its_age_excuses_no_forgery(self, tmp_path, version, name, was, now):
        with zipfile.ZipFile(HERE / f"{version}-faults.pack.zip") as archive:
            files = {each: archive.read(each) for each in archive.namelist()}
        assert was in files[name]
        files[name] = files[name].replace(was, now, 1)
        manifest = json.loads(files["manifest.json"])
        manifest["sha256"][name] = hashlib.sha256(files[name]).hexdigest()
        with zipfile.ZipFile(tmp_path / "forged.zip", "w") as archive:
            for each, data in (files | {"manifest.json": json.dumps(manifest)}).items():
                archive.writestr(each, data)
        assert self.kinds(tmp_path / "forged.zip") == (False, {"edition", "pack"})


@pytest.mark.parametrize("stamp", ["edition = 1", "layout = 1"])
def test_caches_of_another_edition_or_layout_are_passed_over_and_replaced(books, stamp):
    books.start()
    books.publish()
    sql(books, f"UPDATE cache_stamp SET {stamp}")
    sql(books, "UPDATE levels SET level = 1")
    assert (books.level("X")[0].level, books.verify().ok) == (1000, True)
    books.load(prices="date,security,close\n2021-01-05,A,11")
    assert sql(books, "SELECT level FROM levels") == [(1000,)]


@pytest.mark.parametrize(
    ("edition", "says"), [(1, "claims edition 1"), (editions.EDITION + 1, "Upgrade indexledger")]
)
def test_a_batch_cannot_claim_an_earlier_edition_and_a_later_one_is_not_read(
    books, monkeypatch, edition, says
):
    books.start()
    monkeypatch.setattr(batch, "EDITION", edition)
    with closing(books._database) as database, database.writing() as connection:
        batch.Batch(batch.Journal(connection), actor="a", reason="", command="import").seal()
    result = books.verify()
    assert (result.ok, says in result.findings[0].detail) == (False, True)
    if edition > editions.EDITION:
        with pytest.raises(StorageError, match=says):
            books.log()


def shape(kind):
    if attrs.has(kind):
        return {field.name: shape(field.type) for field in attrs.fields(kind) if field.init}
    return [shape(each) for each in get_args(kind) if attrs.has(each) or any(map(attrs.has, get_args(each)))]


def test_a_change_to_the_state_raises_the_layout():
    """If this fails, raise LAYOUT and put the new digest here."""
    digest = hashlib.sha256(json.dumps(shape(State)).encode()).hexdigest()[:12]
    assert (store.LAYOUT, digest) == (9, "9525e95f6fa6")


def test_a_sum_has_the_order_that_the_manual_gives():
    """Halves are added while over 64 values are left, so each 1 here meets 2**53 alone, and is lost."""
    assert total(np.array([2.0**53] * 64 + [1.0] * 64)) == 2.0**59
    assert total(np.array([2.0**53, 1.0, 1.0])) == 2.0**53 + 2
    assert total(np.arange(9001.0)) == 9000 * 9001 / 2


def test_the_manual_describes_each_edition():
    page = " ".join((ROOT / "docs/editions.md").read_text(encoding="utf-8").split())
    for number, release in editions.EDITIONS:
        assert f"Edition {number} is release {release}" in page
    assert editions.EDITIONS[-1].release == __version__


def test_a_correction_of_something_else_does_not_hide_the_edition(old):
    old.load(prices="date,security,close\n2021-01-04,A,100.01", reason="A typo")
    restatement = old.restate()
    assert restatement.reason == "Edition 3 of the calculation mends edition 1; A typo"
    assert restatement.impacts[0].causes.startswith("Edition 3")


def test_levels_under_the_threshold_are_counted(old):
    assert any("stand: 55" in each for each in old.restate(threshold_bp=10_000).notes)


def test_facts_that_this_edition_refuses_are_restored_named_and_corrected(books):
    books.restore(HERE / "v1-refused.jsonl.gz")
    (finding,) = books.verify().findings
    assert (finding.kind, "The spin_off of A on 2021-01-06 takes 100" in finding.detail) == ("replay", True)
    books.load(actions=faults.MISTYPED.replace("B,1,1,", "B,1,10,"), reason="Mistyped")
    books.restate()
    result = books.verify()
    assert (result.ok, [each.kind for each in result.findings]) == (True, ["edition"])


class TestAPresetOfTheFirstRelease:
    @pytest.fixture
    def old(self, books):
        books.restore(HERE / "v1-preset.jsonl.gz")
        return books

    def test_a_deleted_company_that_was_listed_as_screened_out_is_no_drift(self, old):
        assert {each.kind for each in old.verify().findings} == {"edition"}

    def test_a_close_warns_of_a_mended_total_return(self, old):
        warnings = old.publish(through="2021-06-01").warnings
        assert any("4G-USA goes on from a total return of" in each for each in warnings)
        assert any("made the last close" in each for each in warnings)
        assert not any("made the last close" in each for each in old.publish(through="2021-06-02").warnings)

    def test_defining_it_again_records_nothing(self, old):
        receipt = old.define("ftse4good-2019", base_date="2021-01-04", only="4G-USA-100")
        assert (receipt.batch, "gained a setting" in receipt.notes[0]) == (None, True)

    def test_an_amendment_names_the_indices_that_it_starts(self, old):
        receipt = old.define("ftse4good-2019", from_date="2021-06-01")
        assert any("this also starts" in each and "4G-UK" in each for each in receipt.warnings)
