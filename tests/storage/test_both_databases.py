"""The same work gives the same bits in either database, and a ledger moves between them."""

import random

import pytest

from tests.markets import random_market
from tests.promises.answers import answers, assert_same, history, journal
from tests.promises.clock import clock
from tests.promises.revisions import spoiled, trading_days, until
from tests.promises.scratch import MarketLedger

MARKET = random_market(7, days=35, securities=6)
DAYS = trading_days(MARKET)


@pytest.fixture
def pair(tmp_path, postgres_url):
    for name in ("here", "there"):
        (tmp_path / name).mkdir()
    with MarketLedger(tmp_path / "here") as file, MarketLedger(tmp_path / "there", postgres_url) as server:
        yield file, server


def live_through_a_correction(ledger):
    wrong = spoiled(MARKET, random.Random(1), "actions", "missing")
    wrong = spoiled(wrong, random.Random(1), "dividends", "extra")
    wrong = spoiled(wrong, random.Random(1), "prices", "value")
    with clock():
        for day in (DAYS[20], DAYS[-1]):
            ledger.tell(until(wrong, day))
            ledger.publish(through=day)
        ledger.tell(MARKET)
        assert ledger.restate(redecide=True).batch


def everything(ledger, known_at=None):
    found = answers(ledger, [DAYS[15]], ["TOP"], known_at=known_at) | history(ledger, known_at=known_at)
    security = MARKET.rows["prices"][0]["security"]
    others = {
        "in yen": ledger.level("ALL", currency="JPY", known_at=known_at),
        "upcoming": ledger.upcoming(on=DAYS[15], known_at=known_at),
        "preview": ledger.review("TOP", on=DAYS[15], preview=True, known_at=known_at),
        "filtered": ledger.events(security=security, start=DAYS[5], end=DAYS[9], known_at=known_at),
        "securities": ledger.securities(known_at=known_at),
        "explain": [ledger.explain("TOP", on=DAYS[15], known_at=known_at)],
        "rulebook": [ledger.rulebook("TOP", known_at=known_at)],
    }
    return found | {question: "\n".join(map(repr, rows)) for question, rows in others.items()}


def test_the_same_work_gives_the_same_journal_and_answers(pair):
    file, server = pair
    for ledger in pair:
        live_through_a_correction(ledger)
    assert server.log()[-1].hash == file.log()[-1].hash
    for known_at in (5, None):
        assert_same(everything(server, known_at), everything(file, known_at))
    server.rebuild()
    assert_same(everything(server), everything(file))
    assert server.verify().ok


def test_a_ledger_moves_there_and_back_with_its_hashes(pair, tmp_path):
    file, server = pair
    live_through_a_correction(file)
    file.export(tmp_path / "out.jsonl")
    server.restore(tmp_path / "out.jsonl")
    assert server.verify(head=file.log()[-1].hash).ok
    assert_same(everything(server), everything(file))

    server.record("holidays", [{"calendar": "NEW", "date": "2040-01-02"}])
    server.export(tmp_path / "back.jsonl.gz")
    with MarketLedger(tmp_path) as home:
        home.restore(tmp_path / "back.jsonl.gz")
        assert home.log() == server.log()
        assert journal(home.location)[: file.verify().events] == journal(file.location)
