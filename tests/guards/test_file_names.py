"""One index's files never replace another's, even where names ignore case."""

import zipfile

import pytest

from indexledger import InputError, LedgerError
from tests.support import BASE, index


def prefix(text):
    return f'tracker_prefix = "{text}"'


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (index("EU"), index("Eu"), "differ only in case"),
        (index("EU"), index("Eu", more=prefix("other")), "differ only in case"),
        (index("ÉU"), index("éU"), "differ only in case"),
        (index("EU"), index("B", more=prefix("eU")), "another tracker_prefix"),
        (index("A", more=prefix("one")), index("B", more=prefix("one")), "another tracker_prefix"),
    ],
)
def test_a_new_clash_is_refused(books, first, second, words):
    with pytest.raises(InputError, match=words):
        books.start(first + second)
    books.start(first)
    with pytest.raises(InputError, match=words):
        books.define(second)


def test_an_amendment_cannot_take_anothers_prefix(books):
    books.start(index("EU") + index("B"))
    with pytest.raises(InputError, match="another tracker_prefix"):
        books.define(index("B", more=prefix("EU")), from_date="2021-02-01")


@pytest.fixture
def older(books, monkeypatch):
    """As an earlier release could leave it, with both EU and Eu."""
    with monkeypatch.context() as patch:
        patch.setattr("indexledger.commands.defining._refuse_shared_file_names", lambda *_: None)
        books.start(index("EU") + index("Eu", universe="EU"))
    books.publish()
    return books


def test_an_older_ledger_with_a_clash_works_but_replaces_no_file(older, tmp_path):
    out = tmp_path / "out"
    older.pack("EU", out=out)
    assert "Eu can have the same names" in " ".join(older.tracker("EU", out=out).notes)
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.raises(LedgerError, match="is the tracker file of EU"):
        older.tracker("Eu", out=out)
    with pytest.raises(LedgerError, match="differ only in case"):
        older.pack("Eu", out=out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before

    assert older.tracker("EU", out=out)[0].status == "unchanged"
    assert older.tracker("Eu", out=tmp_path / "apart")[0].status == "new"
    older.define(index("EU", more="net_return = true"), from_date="2021-02-01")
    older.define(index("Eu", universe="EU", more=prefix("small")), from_date="2021-01-05")
    assert older.tracker("Eu", out=out)[0].path.endswith("small0501.csv")
    assert older.verify().ok


def test_an_audit_pack_names_the_two_rulebooks_apart(older, tmp_path, monkeypatch):
    older.audit_pack("Eu", tmp_path / "new.zip")
    with zipfile.ZipFile(tmp_path / "new.zip") as archive:
        names = [name for name in archive.namelist() if name.startswith("rulebooks/")]
    assert names == [f"rulebooks/{BASE}-EU.toml", f"rulebooks/{BASE}-Eu~2.toml"]
    with monkeypatch.context() as patch:
        patch.setattr("indexledger.audit.packs._named_apart", iter)
        older.audit_pack("Eu", tmp_path / "old.zip")
    assert [older.verify(pack=tmp_path / name).ok for name in ("new.zip", "old.zip")] == [True, True]
