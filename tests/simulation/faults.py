"""Each fault runs one command in a process of its own, and harms it inside its transaction.

It gives the outcome of each process that it ran, or None if the command had nothing to write.
"""

import signal
import time
from contextlib import contextmanager

from tests.simulation.checks import acknowledgements
from tests.simulation.child import AT_COMMIT, PAUSED, WAITING, Child

BAD_INPUT, INTERRUPTED = 2, 130
ROOM_TO_OPEN = 32_768  # bytes: SQLite's shared-memory file fits, and no batch does


@contextmanager
def stopped(job, pause=None):
    """The command at one of its writes, or just before its commit; None if it made none."""
    pause = pause or job.rng.choice([1, 2, job.rng.randint(3, 25), AT_COMMIT])
    with Child(job.words, pause=pause) as child:
        if child.reaches(PAUSED):
            yield child
        else:
            assert child.finish().status == job.status, child.finish()
            yield None


def kill(job):
    with stopped(job) as child:
        if child:
            child.signal(signal.SIGKILL)
            assert child.finish().status == -signal.SIGKILL
            job.assert_nothing_recorded()
            return [child.finish()]
    return None


def kill_in_commit(job):
    """A race, which the commit may win. Either way the batch must be whole."""
    delay = job.rng.uniform(0, 0.002)
    with stopped(job, AT_COMMIT) as child:
        if child:
            child.resume()
            time.sleep(delay)
            child.signal(signal.SIGKILL)
            assert child.finish().status in (job.status, -signal.SIGKILL), child.finish()
            return [child.finish()]
    return None


def ctrl_c(job):
    with stopped(job) as child:
        if child:
            child.signal(signal.SIGINT)
            return _refused(job, child.finish(), INTERRUPTED, "Interrupted")
    return None


def full_disk(job, limit=ROOM_TO_OPEN):
    """No file may grow beyond a limit."""
    with Child(job.words, file_limit=limit) as child:
        ran = child.finish()
    return _refused(job, ran, BAD_INPUT, "disk") if ran.status != job.status else None


def nearly_full_disk(job):
    """The room may run out on opening, on writing, on tidying up after the commit, or never."""
    return full_disk(job, job.rng.randrange(5 * ROOM_TO_OPEN))


def server_restart(job):
    with stopped(job) as child:
        if child:
            job.server.restart()
            child.resume()
            return _refused(job, child.finish(), BAD_INPUT, "run the command again")
    return None


def second_writer(job):
    """It waits its turn, and both succeed. Meanwhile a reader is answered, and sees neither."""
    with stopped(job) as first:
        if first:
            with Child(job.rival) as second:
                assert second.reaches(WAITING), second.finish()
                job.assert_nothing_recorded()
                first.resume()
                both = [first.finish(), second.finish()]
            assert [ran.status for ran in both] == [job.status, 0], both
            return both
    return None


def clock_steps_back(job):
    with Child(job.words, now=job.rng.choice(["2024-02-29T23:59:59Z", "2026-01-01T00:00:00Z"])) as child:
        ran = child.finish()
    assert ran.status == job.status, ran
    return [ran] if acknowledgements([ran]) else None


def _refused(job, ran, status, phrase):
    assert (ran.status, "Traceback" in ran.err) == (status, False), ran
    assert phrase in ran.err, ran
    assert job.server is None or job.server.password not in ran.out + ran.err
    job.assert_nothing_recorded()
    return [ran]


def possible(command, database):
    """A server's disk is beyond the reach of a client's limit, and only a batch reads the clock."""
    faults = [kill, kill_in_commit, ctrl_c, second_writer]
    faults += [full_disk, nearly_full_disk] if database == "sqlite" else [server_restart]
    return faults if command in ("rebuild", "restore") else [*faults, clock_steps_back]
