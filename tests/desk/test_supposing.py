"""A query with a file that is not recorded gives what it would give if the file were."""

import pytest

from indexledger import InputError, Ledger, LedgerError
from tests.support import index

pytestmark = pytest.mark.storage

FILES = {
    "a correction": {"prices": "date,security,close\n2021-01-20,A,13"},
    "a late takeover": {"actions": "date,security,action,price\n2021-02-02,A,takeover,15"},
    "a coming takeover": {"actions": "date,security,action,price\n2021-02-09,A,takeover,15"},
    "a new index": {"rulebook": index("NEW", more='weighting = "price"')},
    "a new security": {
        "securities": "date,security,name,currency,shares\n2021-02-03,N,N,USD,500",
        "prices": "date,security,close\n2021-02-03,N,4",
        "universes": "date,universe,security,change\n2021-02-04,U,N,join",
    },
}


@pytest.fixture
def closed(books):
    books.start(prices_later="date,security,close\n2021-01-20,A,12\n2021-02-05,B,21")
    books.publish()
    return books


def answers(ledger):
    found = [ledger.indices(), ledger.upcoming(), ledger.shares(), ledger.facts("prices"), ledger.check()]
    for code in (row.index for row in found[0]):
        found += [ledger.level(code), ledger.constituents(code), ledger.changes(code), ledger.replicate(code)]
    return found


@pytest.mark.parametrize("name", FILES)
def test_it_is_the_answer_after_the_import_marked_and_with_nothing_recorded(closed, name):
    folder, before = closed.write(**FILES[name]), answers(closed)
    supposed = answers(closed.supposing(folder))
    assert all(each.notes[0].startswith("WHAT IF") for each in supposed)
    assert (answers(closed), len(closed.log()), supposed != before) == (before, 2, True)
    closed.import_files(folder, reason="For real")
    closed.publish(through="2021-02-05")
    assert supposed == answers(closed)


def test_it_rests_on_the_moment_asked_for_and_can_be_compared_with_now(closed):
    supposed = closed.supposing(closed.write(**FILES["a correction"]))
    closed.load(prices="date,security,close\n2021-02-05,B,23", reason="Later")
    assert supposed.level("X", known_at=2)[-1].level == pytest.approx(34_000 / 30)
    assert supposed.level("X")[-1].level == pytest.approx(36_000 / 30)
    assert {row.section for row in supposed.diff("X", against="now")} >= {"levels"}


def test_it_waits_for_no_writer_and_works_read_only(closed):
    folder = closed.write(**FILES["a correction"])
    with closed._database.writing(), Ledger(closed.location, read_only=True) as reader:
        assert reader.supposing(folder).level("X")[-1].level == pytest.approx(34_000 / 30)


def test_only_a_query_takes_it(closed):
    supposed = closed.supposing(closed.write(**FILES["a correction"]))
    out = closed.folder / "out"
    for ask in (supposed.publish, lambda: supposed.export(out), lambda: supposed.pack("X", out=out)):
        with pytest.raises(LedgerError, match="only answers queries"):
            ask()
    assert not out.exists()


def test_a_bad_file_gets_the_imports_own_error(closed):
    with pytest.raises(InputError, match="line 2"):
        closed.supposing(closed.write(prices="date,security,close\n2021-01-20,A,-1")).level("X")


def test_the_command_line_supposes_an_amendment_from_a_date(closed):
    path = closed.write(rulebook=index(more='weighting = "equal"')) / "rulebook.toml"
    ran = closed.cli("constituents", "X", "--open", "--with", f"{path}@2021-02-08", "--format", "csv")
    assert [float(row["weight"]) for row in ran.rows] == pytest.approx([0.5, 0.5])


def test_an_option_that_only_import_takes_is_named_as_such(closed):
    path = closed.write(vendor="when,what\n2021-01-05,3") / "vendor.csv"
    assert "Only `indexledger import` takes that option" in closed.cli("level", "X", "--with", path).err
