"""From the first signer on, every batch is signed by a key of its time."""

import gzip
import json
import subprocess
from contextlib import closing

import pytest

from indexledger import Ledger, LedgerError, StorageError
from indexledger.cli import program
from ledger.authority import SignerRegistered
from ledger.batch import Batch
from ledger.database import Database
from ledger.journal import Journal
from ledger.signatures import SigningKey
from tests.keys import key_file, public_key
from tests.support import postgres_if_thorough, run

sqlite_only = pytest.mark.parametrize("location", ["sqlite"], indirect=True)
PRICES = "date,security,close\n2021-01-06,A,11"


def forge(books, events, key=None, **header):
    """A batch as somebody would write it who has the database, and goes round the product."""
    with closing(Database(books.location)) as database, database.writing() as connection:
        batch = Batch(Journal(connection), actor=header.pop("actor", "ana"), reason="", command="import")
        batch.append(events)
        vars(batch).update(header)
        path = key and key_file(books.folder, key)
        batch.seal(path and SigningKey(path.read_bytes(), key, str).sign)


def faults(verification):
    return [(each.kind, each.detail) for each in verification.findings if each.fault]


def test_a_write_needs_a_registered_key_and_its_actor_is_that_signer(desk):
    for name, cause in ((None, "every write needs a key"), ("eve", "is no signer's key")):
        with pytest.raises(LedgerError, match=cause):
            desk(name).load(prices=PRICES)
    receipt = desk("ben").import_files(desk("ben").write(prices=PRICES), actor="ana")
    assert "the actor is ben, whose key this is, and not ana" in receipt.warnings
    assert [(row.actor, row.signer) for row in desk(None).log(last=2)] == [("ana", "ana"), ("ben", "ben")]
    assert desk(None).publish(dry_run=True).days == 1
    assert (desk(None).verify().ok, desk(None).verify().signed) == (True, 4)


def test_with_no_signer_a_key_changes_nothing_and_that_is_said(books):
    ran = books.cli(
        "import",
        books.write(fx="date,currency,per_usd\n2021-01-04,EUR,0.8"),
        "--key",
        key_file(books.folder, "ana"),
        "--actor",
        "ops",
    )
    assert (ran.status, books.log()[0].actor, books.log()[0].signer) == (0, "ops", "")
    assert "this batch is not signed" in ran.err


@postgres_if_thorough
def test_a_revoked_key_writes_no_more_and_what_it_signed_still_holds(desk):
    desk("ben").load(prices=PRICES)
    batch = desk("ana").signer("Ben", revoke=True).batch
    with pytest.raises(LedgerError, match="revoked"):
        desk("ben").publish()
    assert desk("ana").signer("ben", revoke=True).batch is None
    assert [(row.name, row.revoked) for row in desk(None).signers()] == [
        ("ana", None),
        ("ben", batch),
        ("cy", None),
    ]
    assert desk(None).verify().ok


@sqlite_only
def test_the_signers_cannot_be_left_in_a_muddle(desk):
    ana = desk("ana")
    for name, key, options, cause in (
        ("dan", public_key("ben"), {}, "registered already, to ben"),
        ("ben", public_key("box"), {"server": True}, "both a person and a server"),
        ("dan", key_file(ana.folder, "dan"), {}, "is a private key"),
        ("dan", "ssh-rsa AAAAB3NzaC1yc2E", {}, "not one OpenSSH Ed25519 public key"),
        ("dan", None, {}, "Give the key of dan"),
        ("dan", None, {"revoke": True}, "no key to revoke"),
        ("", public_key("dan"), {}, "cannot name a signer"),
    ):
        with pytest.raises(LedgerError, match=cause):
            ana.signer(name, key, **options)
    ana.signer("ben", revoke=True)
    ana.signer("cy", revoke=True)
    with pytest.raises(LedgerError, match="would leave no signer"):
        ana.signer("ana", revoke=True)


@sqlite_only
@pytest.mark.parametrize(
    ("key", "signer", "why"),
    [
        (None, "ana", "is not signed"),
        ("eve", "eve", "is signed by a key that was not then its signer's"),
        ("ben", "ana", "is signed by a key that was not then its signer's"),
    ],
)
def test_a_batch_that_goes_round_the_signers_is_found(desk, key, signer, why):
    forge(desk(None), [SignerRegistered("eve", public_key("eve"), False)], key, signer=signer)
    assert faults(desk(None).verify()) == [("signature", f"batch 6 {why}")]
    if key != "ben":
        with pytest.raises(StorageError, match="Batch 6 lacks a signer's signature"):
            desk("ana").load(prices=PRICES)


@sqlite_only
def test_a_ledger_made_again_under_the_same_names_fails_the_pinned_key(desk, tmp_path):
    with Ledger(tmp_path / "fake.db", key=key_file(tmp_path, "eve")) as fake:
        fake.signer("ana", public_key("eve"))
        fake.signer("ana", public_key("ana"))
        assert fake.verify().ok
    pinned = "verify", "--public-key", tmp_path / "ana.pub"
    assert (desk(None).cli(*pinned).status, run(*pinned, "--db", tmp_path / "fake.db").status) == (0, 1)


def test_copies_carry_signatures(desk, tmp_path):
    desk(None).export(tmp_path / "all.jsonl.gz")
    desk(None).backup(tmp_path / "backup.db")
    desk(None).audit_pack("X", tmp_path / "pack.zip")
    with Ledger(tmp_path / "restored.db") as restored, Ledger(tmp_path / "backup.db") as backup:
        restored.restore(tmp_path / "all.jsonl.gz")
        for ledger, pack in ((restored, None), (backup, None), (backup, tmp_path / "pack.zip")):
            result = ledger.verify(pack=pack, public_key=public_key("ana"))
            assert (result.ok, result.signed) == (True, 3)
        assert not backup.verify(pack=tmp_path / "pack.zip", public_key=public_key("eve")).ok


@sqlite_only
@pytest.mark.parametrize("change", ["stripped", "another batch's", "with text hidden in it"])
def test_an_export_whose_signature_was_touched_is_not_restored(desk, tmp_path, change):
    desk(None).export(tmp_path / "all.jsonl.gz")
    lines = [
        json.loads(line) for line in gzip.decompress((tmp_path / "all.jsonl.gz").read_bytes()).splitlines()
    ]
    *_, earlier, last = (line for line in lines if "signature" in line)
    signature = last.pop("signature")
    last |= {
        "stripped": {},
        "another batch's": {"signature": earlier["signature"]},
        "with text hidden in it": {"signature": signature.replace("END", "END OF THE")},
    }[change]
    (tmp_path / "touched.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    ran = run("restore", tmp_path / "touched.jsonl", "--db", tmp_path / "new.db")
    assert (ran.status, "batch 5" in ran.err) == (2, True)


@pytest.mark.system
def test_a_key_that_ssh_keygen_made_with_a_passphrase(books, monkeypatch):
    key = books.folder / "key"
    subprocess.run(
        ["ssh-keygen", "-q", "-t", "ed25519", "-a", "1", "-N", "öpen sesame", "-f", key], check=True
    )
    register = "signer", "ana", "--public-key", f"{key}.pub"
    monkeypatch.setenv("INDEXLEDGER_KEY", str(key))
    for passphrase, status in (("", 2), ("wrong", 2), ("öpen sesame", 0)):
        monkeypatch.setenv("INDEXLEDGER_PASSPHRASE", passphrase)
        ran = books.cli(*register)
        assert (ran.status, "needs its passphrase" in ran.err) == (status, bool(status))
    listed = subprocess.run(
        ["ssh-keygen", "-l", "-f", key], capture_output=True, text=True, check=True
    ).stdout
    assert books.signers()[0].fingerprint == listed.split()[1]
    assert "give the file without .pub" in books.cli("close", "--key", f"{key}.pub").err
    # Ed25519 is deterministic, so OpenSSH must write the very same text.
    plain = key_file(books.folder, "ben")
    plain.chmod(0o600)
    theirs = subprocess.run(
        ["ssh-keygen", "-q", "-Y", "sign", "-n", "indexledger", "-f", plain],
        input=b"abc",
        capture_output=True,
        check=True,
    )
    assert SigningKey(plain.read_bytes(), "ben", str).sign("abc") == theirs.stdout.decode()


def test_every_command_that_writes_takes_a_key():
    commands = program().commands
    flags = {name: {each.name for each in command.params} for name, command in commands.items()}
    writers = {name for name in flags if flags[name] & {"actor", "dry_run"}}
    assert {"rebuild", "restore", "close"} <= writers
    assert [name for name in writers if "key" not in flags[name]] == []


@pytest.mark.system
def test_a_key_under_a_cipher_that_cannot_be_read_is_told_so(books):
    key = books.folder / "key"
    cipher = ("-Z", "chacha20-poly1305@openssh.com", "-a", "1")
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "secret", *cipher, "-f", key], check=True)
    assert "changes its cipher" in books.cli("signer", "ana", "--public-key", f"{key}.pub", "--key", key).err
