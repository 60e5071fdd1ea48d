"""Keys, zip files and SQLite, as other tools and systems have them."""

import fcntl
import sqlite3
import struct
import sys
import zipfile
from base64 import b64decode, b64encode
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from indexledger import InputError, LedgerError
from ledger.database import Database
from ledger.signatures import SigningKey
from ledger.sqlite import file_uri


@pytest.mark.parametrize("cipher", [b"aes256-ctr", b"aes256-cbc", b"aes256-gcm@openssh.com"])
def test_a_wrong_passphrase_under_any_cipher(cipher):
    """The key is written under the usual cipher, and only marked as being under another."""
    form = serialization.PrivateFormat.OpenSSH
    encryption = form.encryption_builder().kdf_rounds(1).build(b"right")
    begin, *body, end = (
        Ed25519PrivateKey.generate().private_bytes(serialization.Encoding.PEM, form, encryption).splitlines()
    )
    blob = b64decode(b"".join(body)).replace(b"\0\0\0\x0aaes256-ctr", struct.pack(">I", len(cipher)) + cipher)
    tag = bytes(16) if b"gcm" in cipher else b""
    key = b"\n".join([begin, b64encode(blob + tag), end, b""])
    for wrong in ("wrong", ""):
        with pytest.raises(LedgerError, match="missing or wrong"):
            SigningKey(key, "key", lambda wrong=wrong: wrong)


@pytest.mark.parametrize("method", [8, 12, 14, 93, 99], ids=["deflate", "bzip2", "lzma", "zstd", "unknown"])
def test_a_damaged_zip_file_of_any_method(books, tmp_path, method):
    """Its member is stored as it is, and only marked as packed."""
    with zipfile.ZipFile(path := tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.csv", b"\x09\x04\x05\x00" + b"\xff" * 100)
    data = bytearray(path.read_bytes())
    for place in (8, data.index(b"PK\x01\x02") + 10):
        struct.pack_into("<H", data, place, method)
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"prices\.zip: .*unpack it yourself"):
        books.import_files(path)


def test_an_error_that_only_a_newer_python_has(books, tmp_path, monkeypatch):
    class ZstdError(Exception):
        pass

    def read(*_):
        raise ZstdError

    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.csv", "date")
    monkeypatch.setattr(zipfile.ZipExtFile, "read", read)
    with pytest.raises(InputError, match="damaged"):
        books.import_files(tmp_path / "prices.zip")


def test_sqlite_is_asked_to_flush_the_drives_cache(tmp_path):
    with closing(Database(tmp_path / "ledger.db")) as database, database.writing() as connection:
        settings = [
            connection.exec_driver_sql(f"PRAGMA {each}").scalar() for each in ("fullfsync", "synchronous")
        ]
    assert settings == [1, 2]


def test_on_macos_a_copy_and_its_folder_are_flushed_too(corrected, tmp_path, monkeypatch):
    asked = []
    corrected.export(tmp_path / "first.jsonl")  # loads its modules as this system has them
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, request: asked.append(request))
    corrected.export(tmp_path / "second.jsonl")
    assert asked == [51, 51]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\back ups\a.db"), "file:////nas/back%20ups/a.db"),
        (PureWindowsPath(r"C:\é\a#1.db"), "file:///C:/%C3%A9/a%231.db"),
        (PurePosixPath("/a?b/100%.db"), "file:///a%3Fb/100%25.db"),
    ],
)
def test_a_uri_never_names_a_host(path, uri):
    assert file_uri(path) == uri


def test_sqlite_opens_the_uri_of_a_share(tmp_path):
    """Here the share's name is that of a local folder, since POSIX reads two leading slashes as one."""
    share = PureWindowsPath(f"/{tmp_path}/a.db")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(file_uri(share), uri=True)) as connection:
        connection.execute("CREATE TABLE t (n)")
    assert (tmp_path / "a.db").exists()


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_methods_that_unpack_without_bound_are_kept_out_of_this_process(
    corrected, tmp_path, monkeypatch, method
):
    with zipfile.ZipFile(tmp_path / "prices.zip", "w", method) as archive:
        archive.writestr("prices.csv", "date,security,close\n2021-01-06,A,13\n")
    monkeypatch.setattr(zipfile.ZipExtFile, "read", lambda *_: pytest.fail("unpacked here"))
    assert corrected.import_files(tmp_path / "prices.zip").tallies[0].new == 1
