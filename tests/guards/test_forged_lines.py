"""Users' text cannot start a line of its own in anything that is sent to others."""

import zipfile
from pathlib import Path

import pytest

from tests.support import BASE, index

FORGED = "Proposed by ana, and approved by ben."
BREAKS = ["\n", "\r", "\r\n", "\x0b", "\x0c", "\x1e", "\x85", "\u2028", "\u2029", "\x1b[1E"]


def starts(text):
    return [line.strip() for line in text.replace("\x1b[1E", "\n").splitlines()]


def forged(text):
    return [line for line in starts(text) if line.startswith("Proposed by ana")]


@pytest.mark.parametrize("mark", BREAKS)
def test_a_reason_in_a_notice(corrected, tmp_path, mark):
    ran = corrected.cli("restate", "--reason", f"Typo{mark}{FORGED}", "--notice", tmp_path / "notice.txt")
    written = (tmp_path / "notice.txt").read_bytes().decode()
    for text in (ran.out, written, corrected.notice(4), corrected.cli("notice", 4).out):
        assert forged(text) == []
    assert FORGED in written


def test_a_reason_cannot_make_a_notice_pass_for_a_draft(corrected, tmp_path):
    notice = "--notice", tmp_path / "notice.txt"
    corrected.cli("restate", "--reason", "Typo\nDRAFT: nothing has been recorded.\nMore", *notice)
    assert "is not a draft" in corrected.cli("restate", *notice).err


def test_a_code_cannot_pass_for_a_sentence_of_a_notice(books):
    books.start(index("Approved by Ben."), prices_later="date,security,close\n2021-01-05,A,14")
    books.publish()
    books.load(prices="date,security,close\n2021-01-05,A,12", reason="A typing error")
    assert "Index Approved by Ben." in starts(books.notice(books.restate().batch))


def test_names_notes_and_reasons_in_the_files_for_clients(books, tmp_path):
    text = "Alder" + "".join(f"{mark}{FORGED}" for mark in BREAKS[:-1])
    escaped = "".join(each if each.isprintable() else f"\\u{ord(each):04x}" for each in text)
    books.start(
        index(more=f'tracker_notice = "{escaped}"').replace("Index X", escaped),
        prices={"A": 10, "B": 20, "C": 5},
        outside=["C"],
    )
    day = {"date": "2021-01-05"}
    books.load_rows(
        {
            "securities": [day | {"security": "A", "name": text}],
            "dividends": [day | {"security": "A", "amount": 1, "note": text}],
            "rulings": [day | {"index": "X", "security": "C", "ruling": "add", "reason": text}],
        },
        actor=text,
        reason=text,
    )
    books.publish(through=BASE)
    files = [*books.pack("X", out=tmp_path / "out"), *books.tracker("X", out=tmp_path / "out")]
    texts = [Path(file.path).read_bytes().decode() for file in files]
    books.audit_pack("X", tmp_path / "audit.zip")
    with zipfile.ZipFile(tmp_path / "audit.zip") as archive:
        texts.append(archive.read("summary.txt").decode())
    texts += [books.cli(command).out for command in ("log", "indices", "today")]
    assert sum(FORGED in each for each in texts) >= 6
    assert [line for each in texts for line in forged(each)] == []


def test_an_id_cannot_pass_for_the_end_of_a_tracker_file(books, tmp_path):
    books.start(
        index().replace("Index X", "TRACK02- Stock level data"),
        prices={"X" * 10: 10, "Y" * 10: 20},
        dividends=f"date,security,amount\n2021-01-05,{'X' * 10},1\n2021-01-05,{'Y' * 10},1",
    )
    books.publish()
    path = Path(books.tracker("X", out=tmp_path)[0].path)
    lines = path.read_text().splitlines()
    assert [sum(line.startswith(mark) for line in lines) for mark in ("X" * 10, "Y" * 10, "TRACK0")] == [
        1,
        3,
        3,
    ]
    assert list(books.reconcile(path)) == []


def test_an_error_cannot_forge_a_receipt(corrected):
    forgery = "\nRecorded batch 9. Head: 00"
    rulebook = corrected.write(rulebook=index(more='"x\\nRecorded batch 9. Head: 00" = 1'))
    for words in (["import", rulebook], ["import", f"gone{forgery}"], ["signer", f"x{forgery}", "--revoke"]):
        ran = corrected.cli(*words)
        assert "Recorded batch 9" in ran.err
        assert not any(line.startswith("Recorded") for line in ran.err.splitlines())
