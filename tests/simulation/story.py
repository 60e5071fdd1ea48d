"""One ledger's life, drawn from a seed: facts arrive, days close, mistakes are made and mended."""

import random
import tomllib
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

from indexledger import Ledger
from tests.markets import HOWS, SPOILABLE, Market, neutral_market, random_market, spoil
from tests.postgres import Server
from tests.promises.answers import answers, assert_same, delete_caches, history
from tests.promises.revisions import codes, dispute, steps, trading_days, until
from tests.promises.scratch import MarketLedger, scratch
from tests.simulation import checks, faults
from tests.support import run

FAULT_RATE = 0.5
ONCE_ONLY = ("restore", "approve", "reject")  # refused a second time, where others find nothing new


@dataclass
class Job:
    """A command for a fault to harm."""

    words: list
    rival: list  # what a second writer would run
    rng: random.Random
    server: Server | None
    location: str
    before: list
    status: int  # with which it ends, if no fault stops it

    def assert_nothing_recorded(self):
        assert checks.rows_at(self.location) == self.before, "part of a batch can be seen"


class Story(ExitStack):
    """With no `server` it keeps to SQLite. `counts` tallies commands, faults and checks."""

    def __init__(self, seed, server=None, counts=None, *, database=None, **market):
        super().__init__()
        self.rng, self.server = random.Random(seed), server
        self.counts = Counter() if counts is None else counts
        self.folder, self._names = Path(self.enter_context(TemporaryDirectory())), count(1)
        self.neutral = self.rng.random() < 0.2
        self.right = (neutral_market if self.neutral else random_market)(seed, **{"days": 40, **market})
        self.days = trading_days(self.right)
        self.revisions = [self.right]  # each has one more mistake; the last is what the vendors say
        self.told, self.horizon, self.closed = Market(), None, None
        self.acknowledged, self.memories, self.commands = set(), [], []
        self.choose_fault = self._some_fault
        self._open(database)

    def live(self, length):
        self.begin()
        weights = self.weights()
        for step in self.rng.choices(list(weights), list(weights.values()), k=length):
            step()
            self._remember()
        self.end()

    def begin(self):
        self.advance()
        self.close_days()

    def weights(self):
        """How often each step is taken."""
        weights = {
            self.advance: 5,
            self.close_days: 4,
            self.err: 4,
            self.mend: 2,
            self.restate: 3,
            self.hold: 2,
        }
        return weights | dict.fromkeys([self.define, self.rebuild, self.move, self.lose_caches], 1)

    def advance(self):
        place = self.days.index(self.horizon) if self.horizon else 3
        self.horizon = self.days[min(place + self.rng.randint(1, 9), len(self.days) - 1)]
        self._tell()

    def close_days(self):
        """A rival closes the rest, so that two closes at once both have work."""
        still_open = [day for day in self.days[3:] if (self.closed or "") < day <= self.horizon]
        through = self.rng.choice(still_open or [self.horizon])
        rival = ["close", "--through", self.horizon]
        fault = self.perform("close", "--through", through, rival=rival)
        self.closed = self.horizon if fault is faults.second_writer else through

    def hold(self, security=None):
        """Two sources disagree on an open day. The security's indices are held, and then caught up."""
        still_open = [day for day in self.days if self.closed < day <= self.horizon]
        if still_open and not self.ledger.signers():  # these writes are made with no key
            doubt = dispute(self.told, self.rng.choice(still_open), self.rng, security)
            self.acknowledged.add(((receipt := self.ledger.record("actions", doubt)).batch, receipt.head))
            trial = Ledger.publish(self.ledger, through=self.horizon, partial=True, dry_run=True)
            self.perform("close", "--partial", "--through", self.horizon, status=int(trial.stopped))
            self.counts["checked", "indices held"] += len(trial.held)
            self.ledger.record("actions", doubt, retract=True, reason="Both were wrong")
            self.perform("close", "--through", self.horizon)
            self.closed = self.horizon

    def err(self):
        kind, how = self.rng.choice(SPOILABLE), self.rng.choice(HOWS)
        self.believe(spoil(self.revisions[-1], self.rng, kind, how).market)

    def believe(self, revision):
        self.revisions.append(revision)
        self._tell()

    def mend(self):
        if len(self.revisions) > 1:
            self.revisions.pop()
            self._tell()

    def restate(self):
        options = self.rng.choice([[], ["--threshold", "5"], ["--redecide"], ["--redecide"]])
        if "--redecide" in options:
            self.settle()
        else:
            self.perform("restate", *options)

    def settle(self):
        """After which the ledger says what the facts as now told would have given from the start."""
        self.perform("close", "--through", self.closed)  # for an index that was defined late
        self.perform("restate", "--redecide", "--from", self.days[0])  # the errors left standing too
        compared = checks.assert_matches_reference(self.ledger, self.revisions[-1], self.closed)
        self.counts["checked", "levels against the reference"] += compared

    def define(self):
        """Indices that wait for a distant base date, since the reference knows no screens."""
        self.perform("define", self.rng.choice(Ledger.presets()), "--base-date", "2090-01-02")

    def rebuild(self):
        self.perform("rebuild")

    def lose_caches(self):
        delete_caches(self.ledger.location)

    def move(self, database=None):
        """By export and restore, to a new place in either database."""
        path, log = self._new_path(".jsonl"), self.ledger.log()
        self.ledger.export(path)
        acknowledged, self.acknowledged = self.acknowledged, set()
        self._open(database)
        self.perform("restore", path)
        assert self.ledger.log()[: len(log)] == log
        self.acknowledged |= acknowledged

    def end(self):
        """With every mistake mended, it equals a ledger that took shuffled files and closed once."""
        while len(self.revisions) > 1:
            self.mend()
        self.horizon = self.closed = self.days[-1]
        self._tell()
        self.settle()
        asked = self.days[-1:], self.rng.sample(codes(self.right), 3)
        with self._clean() as clean:
            self._assert_converged(answers(self.ledger, *asked), answers(clean, *asked))
        self.counts["checked", "ledgers equal to a clean one, bit for bit"] += 1
        for index in tomllib.loads(self.right.rulebook)["index"] if self.neutral else ():
            rows = self.ledger.level(index["code"])
            assert all(isclose(row.level, index["base_value"], rel_tol=1e-9) for row in rows)
            self.counts["checked", "neutral levels at their base"] += len(rows)
        for batch, asked, said in self.memories:
            assert_same(self._ask(asked, batch), said)
            self.counts["checked", "past answers unchanged"] += len(said)
        checks.assert_verifies(self.ledger, self.acknowledged)
        self.counts["checked", "acknowledged batches present"] += len(self.acknowledged)

    def perform(self, command, *arguments, rival=None, status=0):
        """Run a command, perhaps first under a fault. Gives the fault, if one struck."""
        location, fault = self.ledger.location, self.choose_fault(command)
        place, before = ["--db", location], checks.rows_at(location)
        self.commands.append((self.database, fault and fault.__name__, command, *map(str, arguments)))
        words = [command, *arguments, *place]
        self.ledger.disconnect()  # so that the next process to open it must recover it
        rng = random.Random(self.rng.random())
        job = Job(words, [*(rival or self._harmless()), *place], rng, self.server, location, before, status)
        outcomes = fault and fault(job)
        if outcomes:
            self.counts[fault.__name__, command] += 1
            self._account(before, outcomes)
        if outcomes and checks.rows_at(location):
            checks.assert_verifies(self.ledger, self.acknowledged)
            self.counts["checked", "verifications after a fault"] += 1
        done = checks.rows_at(location) != before
        if not (done and command in ONCE_ONLY):
            ran = run(*words)
            assert ran.status == status, ran
            assert not (done and "Recorded batch" in ran.out), "the work was recorded twice"
            self._account(before, [ran])
        self.counts["run", command] += 1
        return fault if outcomes else None

    def _clean(self):
        return scratch(self.right, through=self.closed, shuffle=self.rng.random(), parts=2)

    def _assert_converged(self, found, clean):
        assert_same(found, clean)

    def _account(self, before, outcomes):
        self.acknowledged |= checks.acknowledgements(outcomes)
        checks.assert_whole(self.ledger, before, self.acknowledged)

    def _some_fault(self, command):
        possible = faults.possible(command, self.database)
        return self.rng.choice(possible) if self.rng.random() < FAULT_RATE else None

    def _tell(self):
        now = until(self.revisions[-1], self.horizon)
        for rows, options in zip(steps(self.told, now), (["--retract"], []), strict=True):
            if rows:
                folder = rows.write(self._new_path(), shuffle=self.rng.random())
                self.perform("import", folder, "--reason", "A new revision", *options)
        self.told = now

    def _harmless(self):
        """An import that always has news, and changes no answer."""
        path = self._new_path()
        Market(rows={"holidays": [{"calendar": f"UNUSED{path.name}", "date": "2090-01-02"}]}).write(path)
        return ["import", path]

    def _remember(self):
        if self.rng.random() < 0.3:
            day = self.rng.choice([day for day in self.days if day <= self.closed])
            asked = [day], [self.rng.choice(codes(self.right))]
            self.memories.append((self.ledger.log()[-1].batch, asked, self._ask(asked)))

    def _ask(self, asked, known_at=None):
        return answers(self.ledger, *asked, known_at=known_at) | history(self.ledger, known_at=known_at)

    def _open(self, database):
        drawn = self.rng.choice(["sqlite", "postgres"])  # even with no server, so that the story is the same
        database = database or (drawn if self.server else "sqlite")
        if database == "postgres":
            location = self.server.new_database()
            self.callback(self.server.drop_database, location)
        else:
            location = str(self._new_path(".db"))
        self.database, self.ledger = database, self.enter_context(MarketLedger(self.folder, location))

    def _new_path(self, suffix=""):
        return self.folder / f"{next(self._names)}{suffix}"
