"""Holds on a ledger that has signers. A dollar on A or on B is 25 points."""

import signal

import pytest

from indexledger import Ledger, LedgerError
from tests.keys import key_file, public_key
from tests.live.support import at, quote, shown, start
from tests.web.support import serving


@pytest.fixture
def ana(either_books):
    start(either_books, limit=10)
    with Ledger(either_books.location, key=key_file(either_books.folder, "ana")) as ledger:
        for name in ("ana", "ben"):
            ledger.signer(name, public_key(name))
        ledger.four_eyes(True)
        yield ledger


def test_a_breach_is_signed_and_needs_no_approval(ana):
    desk = ana.live()
    quote(desk, "09:00", A=11, B=30)
    assert quote(desk, "09:01", B=300).warnings == ()
    assert (ana.log()[-1].actor, ana.log()[-1].signer) == ("indexledger", "ana")
    assert shown(ana.live(), "09:02") == ("HELD", 1025)
    assert ana.verify().ok


def test_a_desk_with_no_key_holds_and_says_so_until_a_signer_takes_over(either_books, ana, caplog):
    desk, head = either_books.live(), ana.head()
    quote(desk, "09:00", A=11, B=30)
    for clock in ("09:01", "09:02"):
        (warning,) = quote(desk, clock, B=300).warnings
        assert "The hold on X at 1025.00 could not be recorded" in warning
        assert "needs a signer's key" in warning
    assert caplog.messages == [warning]
    with pytest.raises(LedgerError, match="needs a key"):
        desk.declare("X", "release", at=at("09:03"))
    assert (shown(desk, "09:03"), ana.head()) == (("HELD", 1025), head)
    assert desk.finish(at=at("09:03")) == (warning,)

    ana.declare("X", "hold", at=at("09:04"), level=1025)
    assert quote(desk, "09:05", B=31).warnings == ()
    ana.declare("X", "release", at=at("09:06"))
    assert shown(desk, "09:07") == ("FIRM", 1050)
    assert "The level of 1050.00 at the release of X" in desk.levels(at=at("09:07")).notes[0]


def test_lacking_a_key(either_books, ana):
    with Ledger(either_books.location, key=key_file(either_books.folder, "stranger")) as stranger:
        assert [each.lacks_key() for each in (ana, either_books, stranger)] == [False, True, True]


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
@pytest.mark.parametrize("has_key", [False, True])
def test_a_server_with_no_key_says_so_as_it_starts(either_books, ana, has_key):
    options = ["--key", key_file(either_books.folder, "ana")] if has_key else []
    with serving(either_books, *options) as (server, http):
        assert http.get("/api/head").status_code == 200
        server.send_signal(signal.SIGINT)
        _, err = server.communicate(timeout=60)
    assert ("cannot record a live hold" in err, "--key" in err) == (not has_key, not has_key)
