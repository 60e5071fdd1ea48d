"""`verify` and `rebuild` on a real Dask cluster of local processes."""

import logging
import os
import signal
import socket
from contextlib import suppress

import pytest

from indexledger import Ledger, LedgerError, MissingExtraError
from indexledger.audit import cluster as fanning
from indexledger.audit import verifying
from tests.audit.ledgers import correct, start, tables, tamper
from tests.markets import random_market
from tests.support import Books, postgres_if_thorough

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    "silence_logs": logging.ERROR,
}


@pytest.fixture(scope="module")
def client():
    with (
        # On a busy machine a killed worker takes longer to come back than Dask would wait.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10 minutes"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def die_midway(will):
    """A plugin by which the first worker to find the file `will` is killed in the middle of a replay."""

    class Saboteur(distributed.WorkerPlugin):
        def setup(self, worker):
            from projections.replay import Replay

            self.close = close = Replay.close

            def close_or_die(replay, today):
                with suppress(FileNotFoundError):
                    if today.date.day > 20:
                        will.unlink()
                        os.kill(os.getpid(), signal.SIGKILL)
                return close(replay, today)

            Replay.close = close_or_die

        def teardown(self, worker):
            from projections.replay import Replay

            Replay.close = self.close

    return Saboteur()


@pytest.fixture
def no_serial_replay(monkeypatch):
    """Call it to be sure that the workers did the work, and the caller did not fall back on doing it."""
    return lambda: monkeypatch.setattr(verifying, "StretchCheck", None)


@postgres_if_thorough
def test_a_killed_worker_changes_no_bit(either_books, client, tmp_path, no_serial_replay):
    books, market, address = either_books, random_market(0, days=65), client.scheduler.address
    books.import_files(market.write(books.folder / "market"))
    books.publish()
    for row in books.level("ALL")[10::20]:  # so that there are earlier views, and a correction still open
        books.restate(redecide=True)
        largest = max(books.constituents("ALL", on=row.date), key=lambda member: member.weight)
        correct(books, row.date, largest.security, largest.price * 3)
    verified = books.verify()
    days = books.rebuild()
    serial = tables(books)
    assert verified.ok
    assert verified.findings
    no_serial_replay()

    client.register_plugin(die_midway(tmp_path / "will"), name="saboteur")
    (tmp_path / "will").touch()
    assert books.verify(scheduler=address) == verified
    assert not (tmp_path / "will").exists()  # so a worker did die

    (tmp_path / "will").touch()
    assert books.rebuild(scheduler=address) == days
    assert not (tmp_path / "will").exists()
    assert tables(books) == serial
    client.unregister_worker_plugin("saboteur")


def test_workers_find_a_poisoned_level(kept, client, no_serial_replay):
    tamper(kept, "UPDATE levels SET level = 1 WHERE day IN ('2021-01-29', '2021-02-01', '2021-03-31')")
    serial = kept.verify()
    no_serial_replay()
    assert not serial.ok
    assert kept.verify(scheduler=client.scheduler.address) == serial


@pytest.mark.parametrize("topic", ["prices.recorded", "day.closed", "batch.recorded"])
def test_workers_that_start_on_a_damaged_journal_change_no_finding(kept, client, topic):
    tamper(kept, f"UPDATE journal SET state = x'7b' WHERE topic = '{topic}'")
    serial = kept.verify()
    assert "chain" in {each.kind for each in serial.findings}
    assert kept.verify(scheduler=client.scheduler.address) == serial


def test_a_cluster_that_cannot_be_used_does_not_hide_a_broken_chain(kept):
    with pytest.raises(LedgerError, match="cannot be used"):
        kept.verify(scheduler="nonsense://")
    tamper(kept, "UPDATE journal SET state = x'7b' WHERE topic = 'prices.recorded'")
    assert kept.verify(scheduler="nonsense://") == kept.verify()


def test_a_poisoned_checkpoint_is_not_built_upon(kept, client):
    correct(kept, "2021-02-26", "A", 25)
    stale = "(SELECT root FROM checkpoints WHERE day = '2021-02-26' AND from_batch = 2)"
    tamper(kept, f"UPDATE checkpoints SET root = {stale} WHERE day = '2021-02-26'")
    result = kept.verify(scheduler=client.scheduler.address)
    assert (result.ok, result) == (False, kept.verify())
    kept.rebuild(scheduler=client.scheduler.address)
    assert kept.verify().ok


def test_workers_keep_to_their_batch_while_others_write(kept, client):
    def write_meanwhile(task, done, total):
        if task == "Checking the chain" and done == total:
            correct(kept, "2021-01-12", "A", 99)

    before = kept.verify()
    with Ledger(kept.location, progress=write_meanwhile) as ledger:
        assert ledger.verify(scheduler=client.scheduler.address) == before
    assert len(kept.log()) == 6


def test_a_worker_that_sees_another_ledger_stops(kept, client, tmp_path, monkeypatch):
    with Books(tmp_path, tmp_path / "other.db") as other:
        start(other)
    before = tables(kept)
    monkeypatch.setattr(fanning.Cluster, "_location", lambda _: other.location)
    with pytest.raises(LedgerError, match="sees another ledger"):
        kept.rebuild(scheduler=client.scheduler.address)
    assert tables(kept) == before


def test_no_password_reaches_a_log_or_a_task_s_name(tmp_path, client, postgres_server, postgres_url, capfd):
    def crash(view, job):
        raise RuntimeError("on purpose")

    with Books(tmp_path, postgres_url) as books:
        start(books)
        ran = books.cli("verify", "--scheduler", client.scheduler.address)
        with books._view() as view, pytest.raises(RuntimeError, match="on purpose"):
            fanning.Cluster(books._database, None, client.scheduler.address).map(
                view, crash, lambda _: [1], lambda *_: None, ""
            )
    transitions = client.run_on_scheduler(lambda dask_scheduler: repr(dask_scheduler.transition_log))
    said = repr(
        [ran, transitions, client.get_worker_logs(), client.get_scheduler_logs(), client.get_events()]
    )
    assert (ran.status, "indexledger-" in transitions, "on purpose" in said) == (0, True, True)
    assert postgres_server.password not in said + "".join(capfd.readouterr())


def test_workers_are_started_on_loopback_only_and_stopped(kept):
    psutil = pytest.importorskip("psutil")  # Dask's own dependency
    me, listening = psutil.Process(), set()
    before = set(me.children())

    def look(task, done, total):
        for process in {me, *me.children()} - before:
            listening.update(each.laddr.ip for each in process.net_connections() if each.status == "LISTEN")

    kept.rebuild()
    serial = tables(kept)
    with Ledger(kept.location, progress=look) as ledger:
        ledger.rebuild(workers=1)
    assert tables(kept) == serial
    assert listening == {"127.0.0.1"}
    assert not [each for each in set(me.children()) - before if "spawn_main" in " ".join(each.cmdline())]


def test_a_cluster_that_loses_every_worker_does_not_hang(kept, monkeypatch):
    monkeypatch.setattr(fanning, "_TURN_SECONDS", 0.05)
    monkeypatch.setattr(fanning, "_WORKER_SECONDS", 0.2)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster, distributed.Client(cluster) as client:
        with pytest.raises(LedgerError, match="could not finish"):
            fanning._result(client, client.submit(abs, 1))
        assert kept.cli("verify", "--scheduler", cluster.scheduler_address).status == 2


def test_a_scheduler_that_is_not_there_is_a_clear_error(kept, monkeypatch):
    monkeypatch.setattr(fanning, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:  # bound, so that the port is nobody else's, but not listening
        held.bind(("127.0.0.1", 0))
        ran = kept.cli("verify", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert (ran.status, "The Dask cluster cannot be used" in ran.err) == (2, True)


@pytest.mark.parametrize(
    "words", [["--workers", "0"], ["--scheduler", ""], ["--workers", "1", "--scheduler", "x"]], ids=str
)
def test_bad_options_are_refused(kept, words):
    assert kept.cli("verify", *words).status == kept.cli("rebuild", *words).status == 2


def test_without_dask_the_extra_is_named(kept, monkeypatch):
    monkeypatch.setattr(fanning, "find_spec", lambda name: None)
    for method in (kept.verify, kept.rebuild):
        with pytest.raises(MissingExtraError, match="'dask' extra"):
            method(workers=2)
