"""With four eyes on, what changes the past or the rules waits for a second person."""

import zipfile
from datetime import date
from functools import partial

import pytest

from indexledger import LedgerError, NotFoundError, StorageError
from indexledger.web.access import Token
from ledger.authority import FourEyesOff, ProposalApproved
from tests.audit.test_damage import alter
from tests.authority.test_signatures import faults, forge, sqlite_only
from tests.counting import decoded
from tests.keys import key_file, public_key
from tests.storage.test_surroundings import full_disk
from tests.support import index, weekdays
from tests.web.support import client

DAY = "2021-01-05"


def price(close, day=DAY, security="A"):
    return {"prices": f"date,security,close\n{day},{security},{close}"}


def correct(books, close=13):
    return books.load(**price(close), reason="A slip")


def answers(books):
    kinds = ("prices", "dividends", "rulings", "accepted", "securities", "actions")
    facts = [books.facts(kind).to_dicts() for kind in kinds]
    signers = books.signers()
    return (
        facts,
        books.level("X").to_dicts(),
        books.indices().to_dicts(),
        books.rulebook("X"),
        signers.notes,
        len(signers),
    )


WRITES = {
    "a correction": correct,
    "a late row": lambda books: books.load(dividends=f"date,security,amount\n{DAY},A,0.3", reason="Late"),
    "a retraction": lambda books: books.load(**price(10), retract=True, reason="Stale"),
    "a ruling": lambda books: books.load(rulings="date,security,ruling,reason\n2021-02-01,A,delete,Fraud"),
    "a new index": lambda books: books.load(rulebook=index("Y")),
    "an amendment": lambda books: books.load(
        rulebook=index(more='weighting = "price"'), from_date="2021-02-01"
    ),
    "an acceptance": lambda books: books.load(
        accepted=f"date,security,check\n{DAY},A,price_jump", reason="Right"
    ),
    "a signer": lambda books: books.signer("dan", public_key("dan")),
    "turning it off": lambda books: books.four_eyes(False),
    "a late listing with its price": lambda books: books.load(
        securities=f"date,security,name,currency\n{DAY},N,N,USD", **price(5, security="N"), reason="New"
    ),
}


@sqlite_only
@pytest.mark.parametrize("write", WRITES)
def test_a_proposal_changes_no_answer_until_it_is_approved(strict, write):
    ana, before = strict("ana"), answers(strict("ana"))
    receipt = WRITES[write](ana)
    assert receipt.proposed
    assert answers(ana) == before
    assert [(row.batch, row.author, row.status) for row in ana.proposals()] == [
        (receipt.batch, "ana", "waiting")
    ]
    assert ana.events(batch=receipt.batch)
    with pytest.raises(LedgerError, match="nobody approves their own"):
        ana.approve(receipt.batch)
    assert not strict("ben").approve(receipt.batch).proposed
    assert answers(ana) != before
    assert not ana.proposals()
    assert ana.verify().ok


def test_a_proposal_reads_as_sentences(strict):
    ana = strict("ana")
    batch = ana.load(
        actions=f"date,security,action,new,old,reference\n{DAY},A,split,4,1,R7", reason="Late"
    ).batch
    words = "Split: 4 new shares for each 1; reference R7"
    assert ana.proposals()[0].changes == f"actions of A on {DAY}: “{words}”"
    assert ana.events(batch=batch)[0].words == f"A: {words} (from actions.csv)"


def test_the_days_work_needs_one_signature_and_a_restatement_two(strict, tmp_path):
    ana, ben = strict("ana"), strict("ben")
    proposal = correct(ana).batch
    assert not ana.load(**price(11, "2021-01-06")).proposed
    assert (ana.publish().proposed, ana.on(DAY).level) == (False, 1000)
    (row,) = ben.proposals()
    assert (row.reason, row.changes) == ("A slip", f"prices of A on {DAY}: close 10 to close 13")
    assert row.effect == f"X moves by up to +1,000.00 bp, on 1 day from {DAY}."
    ben.approve(proposal, reason="Checked with the exchange")
    restatement = ben.restate()
    assert (restatement.proposed, ana.on(DAY).level, ana.on(DAY).published) == (True, 1100, 1000)
    assert ana.proposals()[0].effect == row.effect
    batch = ana.approve(restatement.batch).batch
    assert ana.on(DAY).published == 1100

    assert [(each.actor, each.proposed_by) for each in ana.log(last=3)] == [
        ("ben", "ana"),
        ("ben", ""),
        ("ana", "ben"),
    ]
    assert [(each.actor, each.proposed_by, each.reason) for each in ana.corrections()] == [
        ("ben", "ana", "A slip")
    ]
    assert "ben, on the proposal of ana" in ana.cli("explain", "X", "--on", DAY).out
    assert "Proposed by ben, and approved by ana." in ana.notice(batch)
    assert "(proposed by ana, approved by ben)" in ana.notice(batch)
    assert [(each.status, each.answered_by, each.effect) for each in ana.proposals(answered=True)] == [
        ("approved", "ben", "Checked with the exchange"),
        ("approved", "ana", ""),
    ]
    ana.audit_pack("X", tmp_path / "pack.zip")
    assert ",ana,A slip,ben," in zipfile.ZipFile(tmp_path / "pack.zip").read("restatements.csv").decode()
    assert ana.verify(pack=tmp_path / "pack.zip").ok
    for page in ("/journal", "/corrections"):
        assert "ben, on the proposal of ana" in client(ana).get(page).text


@sqlite_only
def test_a_row_whose_day_closes_while_it_waits_is_recorded_late(strict):
    ana = strict("ana")
    mixed = ana.load(prices=f"date,security,close\n{DAY},A,13\n2021-01-06,A,16", reason="The vendor's file")
    ana.load(**price(20, "2021-01-06", "B"))
    ana.publish()
    strict("ben").approve(mixed.batch)
    assert [row.change for row in ana.corrections()] == ["corrected", "late"]
    assert [row.level for row in ana.level("X")] == [1000, 1100, 1200]
    assert ana.verify().ok


def _approved(strict, receipt):
    return strict("cy").approve(receipt.batch)


ACTION = "date,security,action,new,old,reference\n"
OVERTAKEN = {
    "the price of A on 2021-01-05 has changed": (
        correct,
        lambda desk: _approved(desk, correct(desk("ben"), 14)),
    ),
    "X has been defined, amended": (
        WRITES["an amendment"],
        lambda desk: _approved(
            desk, desk("ben").load(rulebook=index(more="net_return = true"), from_date="2021-01-20")
        ),
    ),
    "one of its references": (
        lambda books: books.load(actions=f"{ACTION}{DAY},A,split,2,1,V1", reason="Late"),
        lambda desk: desk("ben").load(actions=f"{ACTION}2021-02-01,A,split,2,1,V1"),
    ),
    "others have been listed": (
        WRITES["a late listing with its price"],
        lambda desk: desk("ben").load(securities="date,security,name,currency\n2021-02-01,M,M,USD"),
    ),
    "both a dividend and a capital_repayment": (
        WRITES["a late row"],
        lambda desk: _approved(
            desk,
            desk("ben").load(
                actions=f"date,security,action,amount\n{DAY},A,capital_repayment,0.3", reason="Late"
            ),
        ),
    ),
    "has been revoked": (correct, lambda desk: _approved(desk, desk("ben").signer("ana", revoke=True))),
    "nobody could approve": (
        lambda books: books.signer("cy", revoke=True),
        lambda desk: _approved(desk, desk("ana").signer("ben", revoke=True)),
    ),
}


@sqlite_only
@pytest.mark.parametrize("why", OVERTAKEN)
def test_a_proposal_that_has_been_overtaken_is_refused(strict, why):
    propose, meanwhile = OVERTAKEN[why]
    batch = propose(strict("ana")).batch
    meanwhile(strict)
    (row,) = strict(None).proposals()
    assert (row.status, why in row.effect) == ("overtaken", True)
    with pytest.raises(LedgerError, match=why):
        strict("cy").approve(batch)
    strict("cy").reject(batch)
    assert not strict(None).proposals()


@sqlite_only
def test_a_restatement_is_overtaken_by_another_correction(strict):
    _approved(strict, correct(strict("ana")))
    batch = strict("ana").restate().batch
    _approved(strict, correct(strict("ana"), 14))
    with pytest.raises(LedgerError, match="would now publish or decide otherwise"):
        strict("ben").approve(batch)


@sqlite_only
def test_a_proposal_is_answered_once_and_its_author_may_withdraw_it(strict):
    batch = correct(strict("ana")).batch
    strict("ana").reject(batch)
    with pytest.raises(LedgerError, match=f"ana rejected proposal {batch}"):
        strict("ben").approve(batch)
    with pytest.raises(NotFoundError, match="Batch 1 is no proposal"):
        strict("ben").approve(1)


@sqlite_only
def test_four_eyes_need_two_people(desk):
    desk("ana").signer("box", public_key("box"), server=True)
    desk("ana").signer("cy", revoke=True)
    assert "register a third" in desk("ana").four_eyes(True, dry_run=True).warnings[0]
    desk("ana").signer("ben", revoke=True)
    with pytest.raises(LedgerError, match="nobody could approve"):
        desk("ana").four_eyes(True)


@sqlite_only
def test_the_command_line_does_not_close_on_a_proposal_or_write_its_notice(strict, tmp_path):
    ana, ben = (("--key", key_file(tmp_path, name)) for name in ("ana", "ben"))
    books = strict("ana")
    files = books.write(prices=f"date,security,close\n{DAY},A,13\n2021-01-06,A,13")
    ran = books.cli("import", files, "--reason", "A slip", "--close", *ana)
    assert ("Proposed as batch 7" in ran.out, "`indexledger approve 7`" in ran.out) == (True, True)
    assert (books.head().closed, "no day was closed" in ran.err) == (date(2021, 1, 5), True)
    assert "Batch 7, waiting: import by ana" in books.cli("proposals").out
    assert [books.cli("approve", 7, *key).status for key in (ana, ben)] == [2, 0]
    books.cli("restate", "--notice", tmp_path / "notice.txt", *ana)
    draft = (tmp_path / "notice.txt").read_text()
    assert ("DRAFT" in draft, "`" in draft) == (True, False)
    assert "Batch 9 is a proposal" in books.cli("notice", 9).err


@sqlite_only
@pytest.mark.parametrize("write", WRITES)
def test_a_proposal_that_is_sent_again_adds_no_batch(strict, write):
    first, again = (WRITES[write](strict("ana")) for _ in range(2))
    assert (again.batch, again.proposed, f'approve("{first.batch}")' in again.notes[0]) == (None, True, True)
    strict("ana").reject(str(first.batch))  # as the note spells it
    assert WRITES[write](strict("ana")).batch == first.batch + 2


@sqlite_only
def test_nor_does_it_close_and_another_value_or_author_is_another_proposal(strict):
    ana = strict("ana")
    ana.load(**price(11, "2021-01-06"))
    files = ana.write(**price(13))
    for _ in range(2):
        receipt = ana.import_files(files, reason="A slip", close=True)
        assert (receipt.closed, "no day was closed" in receipt.warnings[-1]) == (None, True)
    correct(ana, 14)
    correct(strict("ben"), 14)
    assert len(ana.proposals()) == 3


@sqlite_only
def test_a_close_says_which_proposals_it_leaves_out_and_their_approval_that_they_are_late(strict):
    ana = strict("ana")
    batch = ana.load(rulings="date,security,ruling,reason\n2021-01-07,A,delete,Fraud").batch
    assert any("wait for a second person: 1" in note for note in ana.today().notes)
    for day, is_left_out in (("2021-01-06", False), ("2021-01-07", True)):
        ana.load(prices=f"date,security,close\n{day},A,10\n{day},B,20")
        assert any(f"proposal {batch}," in each for each in ana.publish().warnings) == is_left_out
    assert ana.proposals()[0].effect == "X keeps its level and changes its divisor, on 1 day from 2021-01-07."
    assert "are late" in strict("ben").approve(batch).warnings[0]
    assert [row.reason for row in ana.corrections()] == [
        f"2021-01-07 was closed while proposal {batch} waited"
    ]
    assert ana.verify().ok


@sqlite_only
def test_an_approver_can_see_every_row_with_its_date(strict):
    ana, start = strict("ana"), strict("ana").head().position
    batch = ana.load(
        securities="date,security,name,currency\n" + "".join(f"{DAY},N{n},N,USD\n" for n in range(5)),
        prices="date,security,close\n" + "".join(f"{DAY},N{n},{n + 1}\n" for n in range(5)),
        reason="New",
    ).batch
    rows = [row for row in ana.events(batch=batch) if row.topic.endswith(".late")]
    assert [(str(row.date), "N4: " in row.summary) for row in rows] == [(DAY, True)] * 2
    (fed,) = (each for each in ana.feed(after=start).events if each.topic == "proposed.prices.late")
    assert (fed.data["day"], fed.data["rows"][4]) == (DAY, {"security": "N4", "close": 5, "volume": None})


@sqlite_only
def test_a_proposed_key_is_shown_by_the_fingerprint_that_it_will_have(strict):
    batch = strict("ana").signer("box", public_key("box"), server=True).batch
    (row,) = strict("ben").proposals()
    strict("ben").approve(batch)
    assert f"{strict('ben').signers()[-1].fingerprint} to box, a server" in row.changes


@sqlite_only
def test_a_damaged_topic_does_not_turn_four_eyes_off(strict):
    alter(strict(None), "UPDATE journal SET topic = 'four_eyes.oo' WHERE topic = 'four_eyes.on'")
    with pytest.raises(StorageError, match="does not match its hash"):
        correct(strict("ana"))


class TestOverHttp:
    def post(self, books, name, path, json=None, **query):
        token = Token(name, f"{name:-<30}")
        http = client(books, headers={"Authorization": f"Bearer {token.secret}"}, tokens=[token])
        return http.post(f"/api/{path}", params=query, json=json)

    def propose(self, books, name):
        rows = [{"date": DAY, "security": "A", "close": 13}]
        return self.post(books, name, "record", {"kind": "prices", "rows": rows}, reason="A slip").json()[
            "batch"
        ]

    @pytest.fixture
    def server(self, desk):
        desk("ana").signer("box", public_key("box"), server=True)
        desk("ana").four_eyes(True)
        return desk("box")

    def test_the_token_is_the_actor_and_one_person_is_one_person(self, desk, server):
        batch = self.propose(server, "Ana")
        assert [(row.actor, row.signer) for row in server.log(last=1)] == [("Ana", "box")]
        assert "A slip" in client(server).get("/today").text
        with pytest.raises(LedgerError, match="nobody approves their own"):
            desk("ana").approve(batch)
        for name in ("ana", "ops", "box"):
            assert self.post(server, name, "approve", batch=batch).status_code == 422
        assert self.post(server, "ben", "approve", batch=batch).status_code == 200
        assert (
            client(server).get("/api/proposals", params={"all": True}).json()["rows"][0]["answered_by"]
            == "ben"
        )
        assert client(server).get("/api/verify", params={"public_key": public_key("box")}).json()["ok"]

    @sqlite_only
    def test_an_author_who_is_no_signer_is_pointed_out(self, desk, server):
        batch = self.propose(server, "ops")
        assert "is not a person who is a signer" in desk("ana").proposals().notes[0]
        assert "is not a person who is a signer" in desk("ana").approve(batch).warnings[0]

    @sqlite_only
    def test_a_person_cannot_be_two_by_running_a_server(self, strict):
        batch = self.propose(strict("ana"), "cy")
        assert "is not a server's" in self.post(strict("ana"), "ben", "approve", batch=batch).text

    @sqlite_only
    def test_a_public_key_is_never_a_path_on_the_server(self, server, tmp_path):
        answer = client(server).get("/api/verify", params={"public_key": str(tmp_path / "ana.pub")})
        assert answer.is_client_error


@sqlite_only
@pytest.mark.parametrize(
    ("key", "approves", "why"),
    [
        ("ben", False, "changes the past or the rules with no second person"),
        ("ben", True, "records other events than were proposed"),
    ],
)
def test_verify_finds_a_signer_who_went_round_the_second_person(strict, key, approves, why):
    batch = correct(strict("ana")).batch
    events = [*[ProposalApproved(batch, "")] * approves, FourEyesOff()]
    forge(strict(None), events, key, actor=key, signer=key, proposed_by="ana" * approves)
    assert faults(strict(None).verify()) == [("approval", f"batch {batch + 1} {why}")]


@sqlite_only
def test_a_disk_that_fills_in_mid_command_is_named_as_the_cause(strict):
    ana, batches = strict("ana"), len(strict("ana").log())
    rows = "".join(f"{day},A,10\n" for day in weekdays("2021-01-06", "2021-12-31"))
    folder = ana.write(prices=f"date,security,close\n{rows}")
    with ana._database.reading() as connection:
        connection.exec_driver_sql("PRAGMA cache_size = 2")  # so it spills to disk, as a large batch does
    with full_disk(), pytest.raises(StorageError, match="may be full"):
        ana.import_files(folder)
    assert ana.import_files(folder).batch == batches + 1


@sqlite_only
def test_a_proposal_or_an_approval_reads_none_of_the_others_that_wait(strict):
    ana, ben, counts = strict("ana"), strict("ben"), []
    first = correct(ana).batch
    for close in range(14, 19):
        proposing = decoded(partial(correct, ana, close))
        counts.append((proposing, decoded(partial(ben.approve, first, dry_run=True))))
    assert counts[-1] == counts[1]  # the first round also fills the ledgers' memos
