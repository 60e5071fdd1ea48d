"""Audit packs: what they hold, and what checking one finds."""

import csv
import io
import json
import tomllib
import warnings
from hashlib import sha256
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import pytest

from indexledger import Ledger, LedgerError
from indexledger.audit import pack_archive
from tests.audit.ledgers import correct, position_of, rewrite, tamper, write_history
from tests.support import Books, index, run, weekdays


def unzip(path):
    with ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def rezip(path, files, method=ZIP_DEFLATED):
    with ZipFile(path, "w", method) as file:
        for name, data in files.items():
            file.writestr(name, data)
    return path


def with_manifest(files, **fields):
    """As a forger would, with every digest right."""
    digests = {name: sha256(data).hexdigest() for name, data in files.items() if name != "manifest.json"}
    return files | {
        "manifest.json": json.dumps(json.loads(files["manifest.json"]) | {"sha256": digests} | fields)
    }


def rows(data, *columns):
    return [tuple(row[name] for name in columns) for row in csv.DictReader(io.StringIO(data.decode()))]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Of a pack for X in February."""
    with Books(tmp_path_factory.mktemp("pack")) as books:
        write_history(books)
        books.audit_pack("X", books.folder / "pack.zip", start="2021-02-01", end="2021-02-28")
        return unzip(books.folder / "pack.zip")


def test_a_pack_holds_the_levels_and_both_versions_of_a_restated_one(files):
    days = weekdays("2021-02-01", "2021-02-28")
    expected = [(day, "1050.0" if day == "2021-02-10" else "1000.0") for day in days]
    assert rows(files["levels.csv"], "date", "level") == expected
    assert rows(files["restatements.csv"], "date", "was_level", "level", "actor", "batch_reason") == [
        ("2021-02-10", "1000.0", "1050.0", "desk", "The vendor's price was wrong")
    ]
    assert rows(files["corrections.csv"], "subject", "was", "now", "actor") == [
        ("A", "close 10", "close 13", "ops")
    ]
    assert rows(files["batches.csv"], "command") == [
        ("import",),
        ("close",),
        ("import",),
        ("restate",),
        ("import",),
    ]
    assert tomllib.loads(files["rulebooks/2021-02-01-X.toml"].decode())["index"][0]["code"] == "X"
    assert json.loads(files["manifest.json"]) == json.loads(with_manifest(files)["manifest.json"])
    assert b"not a certification" in files["summary.txt"]


def test_a_machine_with_no_ledger_reproduces_it(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    head = json.loads(files["manifest.json"])["head"]
    ran = run("verify", "--pack", rezip(tmp_path / "pack.zip", files), "--head", head)
    assert (ran.status, "X from 2021-02-01 to 2021-02-26, with 20 levels" in ran.out) == (0, True)
    assert [each.name for each in tmp_path.iterdir()] == ["pack.zip"]
    assert run("verify", "--pack", "pack.zip", "--head", "0" * 64).status == 1


def test_judgement_amendments_and_drift_are_laid_out(kept, tmp_path):
    ruling = "date,index,security,ruling,reason\n2021-03-01,{},{},retain,{}"
    kept.load(rulings=ruling.format("TOP", "C", "=Thin trading"), reason="Committee")
    kept.load(rulings=ruling.format("TOP", "C", "Thin trading"), reason="A typo")
    kept.load(rulings=ruling.format("X", "A", "Not this index's"), reason="Committee")
    kept.load(rulebook="[shares]\nquarterly_percent = 2", from_date="2021-04-01")
    kept.publish(through="2021-04-01")
    kept.accept("2021-02-10", "A", "price_spike", reason="Confirmed with the exchange")
    correct(kept, "2021-02-26", "A", 25)
    kept.audit_pack("TOP", tmp_path / "top.zip")
    files = unzip(tmp_path / "top.zip")
    assert rows(files["rulings.csv"], "reason", "stands") == [
        ("'=Thin trading", "False"),
        ("Thin trading", "True"),
    ]
    assert rows(files["accepted.csv"], "security", "batch_reason") == [("A", "Confirmed with the exchange")]
    assert rows(files["drift.csv"], "date", "companies")[0] == ("2021-02-26", "A, B")
    assert b"quarterly_percent = 2" in files["rulebooks/2021-04-01-TOP.toml"]
    result = Ledger().verify(pack=tmp_path / "top.zip")
    assert (result.ok, {each.index for each in result.findings}) == (True, {"TOP"})
    kept.restate(redecide=True)
    kept.audit_pack("TOP", tmp_path / "top.zip", overwrite=True)
    decided = rows(unzip(tmp_path / "top.zip")["decisions.csv"], "date", "topic", "stands")
    assert [stands for *key, stands in decided if key == ["2021-02-26", "review.decided"]] == [
        "False",
        "True",
    ]


def test_a_pack_as_known_earlier_has_nothing_later(kept, tmp_path):
    assert kept.cli("audit-pack", "X", "--known-at", "batch:2", "--out", tmp_path / "old.zip").status == 0
    files = unzip(tmp_path / "old.zip")
    assert set(rows(files["levels.csv"], "level")) == {("1000.0",)}
    assert b"prices.corrected" not in files["journal.jsonl"]
    assert Ledger().verify(pack=tmp_path / "old.zip").head == kept.log()[1].hash


def test_a_child_s_pack_has_its_parent_s_rules(books, tmp_path):
    books.start(index() + index("KID", universe="X") + index("OTHER"))
    books.publish()
    books.audit_pack("KID", tmp_path / "kid.zip")
    names = sorted(name for name in unzip(tmp_path / "kid.zip") if "/" in name)
    assert names == ["rulebooks/2021-01-04-KID.toml", "rulebooks/2021-01-04-X.toml"]


def test_a_poisoned_cache_does_not_reach_a_pack_and_a_false_figure_stops_one(kept, tmp_path):
    tamper(kept, "UPDATE levels SET level = 1")
    kept.audit_pack("X", tmp_path / "pack.zip", end="2021-01-31")
    assert set(rows(unzip(tmp_path / "pack.zip")["levels.csv"], "level")) == {("1000.0",)}
    tamper(kept, rewrite(position_of(kept, "day.closed"), "1000.0", "1001.0"), forge=True)
    with pytest.raises(LedgerError, match="does not verify"):
        kept.audit_pack("X", tmp_path / "forged.zip")


@pytest.mark.parametrize(
    "words",
    [["NONE"], ["X", "--from", "2022-01-03"], ["X", "--from", "2021-01-09", "--to", "2021-01-10"]],
    ids=str,
)
def test_no_pack_is_written_for_no_levels(kept, tmp_path, words):
    assert kept.cli("audit-pack", *words, "--out", tmp_path / "pack.zip").status == 2
    assert not (tmp_path / "pack.zip").exists()


def changed(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def lacking(files, name):
    return {each: data for each, data in files.items() if each != name}


FORGERIES = {
    "levels.csv does not match the manifest": lambda f: changed(f, "levels.csv", b"1050", b"1051"),
    "levels.csv is not what the journal gives": lambda f: with_manifest(
        changed(f, "levels.csv", b"1050", b"1051")
    ),
    "summary.txt is not what": lambda f: with_manifest(changed(f, "summary.txt", b"not a cert", b"a cert")),
    "corrections.csv is not what": lambda f: with_manifest(lacking(f, "corrections.csv")),
    "drift.csv is missing from the archive": lambda f: lacking(f, "drift.csv"),
    "../extra.txt is not what": lambda f: with_manifest(f | {"../extra.txt": b"All is well"}),
    "does not match its hash": lambda f: with_manifest(changed(f, "journal.jsonl", b"1050.0", b"1051.0")),
    "not a whole JSON object": lambda f: with_manifest(f | {"journal.jsonl": f["journal.jsonl"][:-30]}),
    "the batch and head that the manifest names": lambda f: with_manifest(f, head="0" * 64),
    "There is no index": lambda f: with_manifest(f, index="Y"),
}


@pytest.mark.parametrize("says", FORGERIES)
def test_a_changed_pack_does_not_verify(files, tmp_path, says):
    (tmp_path / "in").mkdir()
    ran = run("verify", "--pack", rezip(tmp_path / "in/pack.zip", FORGERIES[says](files)))
    assert (ran.status, says in ran.out, "Reproduced" in ran.out) == (1, True, False), ran.out
    assert [each.name for each in tmp_path.iterdir()] == ["in"]


def twice(path, files):
    with ZipFile(rezip(path, files), "a") as file, warnings.catch_warnings(action="ignore"):
        file.writestr("levels.csv", "other")


def scratched(path, files):
    data = bytearray(rezip(path, files).read_bytes())
    data[data.index(b"journal.jsonl") + 500] ^= 0xFF
    path.write_bytes(data)


UNSOUND = {
    "no such file": lambda path, f: None,
    "cannot be read as a ZIP": lambda path, f: path.write_bytes(rezip(path, f).read_bytes()[:-100]),
    "cannot be unpacked": scratched,
    "no name twice": twice,
    "must hold manifest.json": lambda path, f: rezip(path, lacking(f, "manifest.json")),
    "other than deflate": lambda path, f: rezip(path, f, ZIP_BZIP2),
    "a newer release": lambda path, f: rezip(path, with_manifest(f, version=3)),
}


@pytest.mark.parametrize("says", UNSOUND)
def test_an_unsound_archive_gets_a_clear_error(files, tmp_path, says):
    UNSOUND[says](tmp_path / "pack.zip", files)
    ran = run("verify", "--pack", tmp_path / "pack.zip")
    assert (ran.status, says in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(
    "text", ["", "[1]", "{}", "[" * 100_000, '{"format": "other", "version": 1}'], ids=len
)
def test_a_manifest_may_be_anything(files, tmp_path, text):
    ran = run("verify", "--pack", rezip(tmp_path / "pack.zip", files | {"manifest.json": text}))
    assert (ran.status, "manifest.json cannot be read" in ran.err) == (2, True)


@pytest.mark.parametrize("limit", ["MOST_FILES", "LARGEST_PACK", "LARGEST_LISTING", "LARGEST_MANIFEST"])
def test_every_limit_holds(files, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(pack_archive, limit, 10 if limit == "MOST_FILES" else 100)
    ran = run("verify", "--pack", rezip(tmp_path / "pack.zip", files))
    assert (ran.status, "not a sound audit pack" in ran.err) == (2, True)
