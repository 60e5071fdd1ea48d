"""The same story on a ledger with signers and four eyes, where a second person answers each proposal."""

import re

from indexledger.files.writing import to_csv
from tests.keys import key_file, public_key
from tests.promises.answers import answers, assert_same
from tests.promises.revisions import codes
from tests.simulation import checks
from tests.simulation.story import Story
from tests.support import run

FOUNDERS, GUEST = ("ana", "ben", "cy"), "dee"


class FourEyesStory(Story):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.signers, self.approvals = [], {}  # by a proposal's batch: its author and its approver
        self.choose_fate = lambda: self.rng.choice([self.approve] * 3 + [self.reject, self.overtake])
        self.choose_delay = self._some_delay
        self._told_through, self._may_close = None, False

    def begin(self):
        """Signers come before the first fact, or on top of a history that nobody signed."""
        for step in self.rng.sample([super().begin, self.appoint], 2):
            step()

    def appoint(self):
        for name in FOUNDERS:
            self.signers.append(name)
            super().perform("signer", name, *self._public_key(name), *self._key(FOUNDERS[0]))
        super().perform("four-eyes", "on", *self._key())

    def weights(self):
        return super().weights() | {self.change_signers: 1}

    def change_signers(self):
        if GUEST in self.signers:
            self.signers.remove(GUEST)
            self.perform("signer", GUEST, "--revoke")
            self._refused("no signer's key", *super()._harmless(), *self._key(GUEST))
        else:
            self.perform("signer", GUEST, *self._public_key(GUEST))
            self.signers.append(GUEST)

    def end(self):
        super().end()
        log, proposals = self.ledger.log(), self.ledger.proposals(answered=True)
        assert {each.status for each in proposals} <= {"approved", "rejected"}
        assert self.approvals == {
            each.batch: (log[each.answered_in - 1].proposed_by, log[each.answered_in - 1].signer)
            for each in proposals
            if each.status == "approved"
        }
        assert self.ledger.verify(public_key=public_key(FOUNDERS[0])).ok

    def perform(self, command, *arguments, rival=None):
        """Signs the command. If that makes a proposal, it is made again until one is approved."""
        if not self.signers or command in ("rebuild", "restore"):  # which record no batch
            return super().perform(command, *arguments, rival=rival)
        words = command, *arguments
        if command == "close":
            return super().perform(*words, *self._key(), rival=[*rival, *self._key()] if rival else None)
        may_close, self._may_close = self._may_close or command != "import", False
        while batches := self._propose(words):
            if self.choose_fate()(words, batches, self.choose_delay(may_close)):
                break
        return None

    # Each fate says whether the change has now been made. `batches` all propose it: a command that
    # is run again after its commit proposes again.

    def approve(self, _words, batches, delay):
        closed, (batch, *twins) = self.closed, batches
        if delay:
            delay()
        author, waiting = self._author(batch), {each.batch: each.status for each in self.ledger.proposals()}
        self._refused("nobody approves their own", "approve", batch, *self._key(author))
        if waiting[batch] == "overtaken":
            assert self.closed != closed, "nothing has happened that could overtake it"
            self._clear_overtaken(batches)
            return False
        approver = self.rng.choice([name for name in self.signers if name != author])
        super().perform("approve", batch, *self._key(approver))
        self._refused(f"{approver} approved proposal {batch}", "approve", batch, *self._key(approver))
        self.approvals[batch] = author, approver
        self.counts["checked", "proposals approved"] += 1
        self._clear_overtaken(twins)
        return True

    def reject(self, _words, batches, _delay):
        for batch in batches:
            self._reject(batch)
            self._refused(f"rejected proposal {batch}", "approve", batch, *self._key())
            self.counts["checked", "proposals rejected"] += 1
        return False

    def overtake(self, words, batches, delay):
        """The same is proposed once more, and that is approved first."""
        return self.approve(words, [*self._propose(words), *batches], delay)

    def _propose(self, words):
        """Gives the batches of its proposals. Without any, one signature must leave the past as it was."""
        last, asked = self.ledger.log()[-1].batch, self._question()
        said, past = self._state(asked), self._past()
        super().perform(*words, *self._key())
        batches = [each.batch for each in self.ledger.proposals() if each.batch > last]
        if batches:
            assert_same(self._state(asked), said)
            self.counts["checked", "answers unchanged by a proposal or its rejection"] += len(said)
        else:
            assert self._past() == past, "one person changed a closed day"
        return batches

    def _reject(self, batch):
        asked = self._question()
        said = self._state(asked)
        super().perform("reject", batch, *self._key())
        assert_same(self._state(asked), said)
        self.counts["checked", "answers unchanged by a proposal or its rejection"] += len(said)

    def _clear_overtaken(self, batches):
        for batch in batches:
            other = next(name for name in self.signers if name != self._author(batch))
            self._refused("has been overtaken", "approve", batch, *self._key(other))
            self._reject(batch)
            self.counts["checked", "proposals overtaken"] += 1

    def _some_delay(self, may_close):
        """What happens while a proposal waits."""
        closing = [self.close_days] * 3 if may_close and self.closed else []
        return self.rng.choice([*[None] * 9, *closing, self.rebuild, self.move, self.lose_caches])

    def _tell(self):
        # A day can be closed only if its facts are all in, and no revision is half told.
        self._may_close = self.horizon == self._told_through
        super()._tell()
        self._told_through = self.horizon

    def _refused(self, phrase, *words):
        before = checks.rows_at(self.ledger.location)
        ran = run(*words, "--db", self.ledger.location)
        assert (ran.status, phrase in ran.err) == (2, True), ran
        assert checks.rows_at(self.ledger.location) == before, "a refusal recorded something"

    def _question(self):
        return [self.closed or self.days[3]], [self.rng.choice(codes(self.right))]

    def _state(self, asked):
        tables = {
            query: to_csv(getattr(self.ledger, query)()) for query in ("indices", "corrections", "signers")
        }
        said = answers(self.ledger, *asked) | tables
        # A refusal may name the latest batch.
        return {question: re.sub(r" as known at batch \d+", "", answer) for question, answer in said.items()}

    def _past(self):
        running = [each.index for each in self.ledger.indices() if each.status == "running"]
        return [row for code in running for row in self.ledger.level(code) if row.published is not None]

    def _author(self, batch):
        return self.ledger.log()[batch - 1].actor

    def _harmless(self):
        return [*super()._harmless(), *(self._key(FOUNDERS[0]) if self.signers else [])]

    def _key(self, name=None):
        return ["--key", key_file(self.folder, name or self.rng.choice(self.signers))]

    def _public_key(self, name):
        return ["--public-key", key_file(self.folder, name).with_suffix(".pub")]
