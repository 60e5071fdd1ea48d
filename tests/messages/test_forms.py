"""The forms in which files of messages come, and those that are refused."""

import gzip
import re
import zipfile

import pytest

from indexledger import InputError, ReadOptions
from indexledger.files.reading import limits
from tests.messages.writing import DAY, A, B, Desk, Notice, dividend, said
from tests.web.support import client

TWO = dividend(), dividend("USD0.25", isin=B, reference="E2")
BOTH = ["A 0.5 USD", "B 0.25 USD"]
RENAMED = Notice("CHAN", dates={"EFFD": DAY}, name="Société Øst")


def prefixed(text):
    return re.sub(r"<(/?)(?=\w)", r"<\1s:", text).replace("<s:Document", '<s:Document xmlns:s="urn:x"')


@pytest.mark.parametrize(
    "envelope",
    [
        lambda one, two: f'<?xml version="1.0"?>\n<!-- a batch --><Batch><M>{one}</M><M>{two}</M></Batch>',
        lambda one, two: f'\ufeff<?xml version="1.0"?>{one}\ufeff<?xml version="1.0"?>{two}',
        lambda one, two: prefixed(one + two).encode("utf-16"),
        lambda *both: "".join(
            "".join(reversed(each.partition("<Document>")[::2])).join(["<Document>", ""]) for each in both
        ),
        lambda one, two: gzip.compress((one + two).replace("GrssDstrbtnRate", "GrssDvddRate").encode()),
        lambda one, two: (one + two).replace(
            f"<Dt>{DAY}</Dt>", f"<Dt><DtTm>{DAY}T00:00:00+09:00</DtTm></Dt>"
        ),
    ],
)
def test_xml_is_read_in_any_envelope(xml_desk, envelope):
    xml_desk.send(envelope(TWO[0].xml(), dividend("USD0.25", isin=B, sender="OTHRUS33").xml()))
    assert xml_desk.events == BOTH
    assert [each.source for each in xml_desk.books.announcements()] == ["CUSTGB2L", "OTHRUS33"]


def test_xml_is_read_in_the_encoding_that_it_declares(xml_desk):
    xml_desk.send(f'<?xml version="1.0" encoding="cp850"?>{RENAMED.xml()}'.encode("cp850"))
    assert xml_desk.books.securities("A", on=DAY)[0].name == "Société Øst"


def test_a_delivered_message_has_its_sender_and_time_in_block_2(mt_desk):
    def delivered(amount, minute):
        header = f"O564{minute}210104BANKUS33AXXX00000000002101041200N"
        return dividend(amount, function="REPL").mt().replace("I564DESKGB2LXXXXN", header)

    mt_desk.send(delivered("USD0.7", "0902") + delivered("USD0.6", "0901"))
    assert mt_desk.events == ["A 0.7 USD"]
    assert {each.source for each in mt_desk.books.announcements()} == {"BANKUS33"}


def test_other_types_of_message_are_left_out(desk):
    other = desk.text(dividend()).replace("I564", "I566").replace("CorpActnNtfctn", "CorpActnMvmntConf")
    assert re.search("MT566|CorpActnMvmntConf", said(desk.send(other + desk.text(TWO[1]))))
    assert desk.events == BOTH[1:]


@pytest.mark.parametrize(
    ("standard", "right", "wrong"),
    [
        ("mt", "USD0,25", "USD0.25"),
        ("mt", "XDTE//20210106", "XDTE//20210231"),
        ("mt", ":92F::GRSS", ":92F:GRSS"),
        ("mt", ":92F::GRSS", "92F::GRSS"),
        ("mt", ":23G:NEWM", ":23G:NEW"),
        ("mt", ":16S:CASHMOVE", ":16S:SECMOVE"),
        ("xml", ">0.25<", ">0,25<"),
        ("xml", ">0.25<", ">NaN<"),
        ("xml", DAY, "2021-02-31"),
        ("xml", "</DtDtls>", "</Dates>"),
        ("xml", ">0.25<", ">&amount;<"),
    ],
)
def test_a_broken_message_is_named_by_its_line_and_reference(books, standard, right, wrong):
    desk = Desk(books, standard)
    good, bad = desk.text(TWO[0]), desk.text(TWO[1])
    with pytest.raises(InputError) as caught:
        desk.send(good + bad.replace(right, wrong))
    (problem,) = caught.value.problems
    assert problem.line == (good + bad.partition(right)[0]).count("\n") + 1
    assert "message for E2" in problem.message
    assert desk.events == []


def test_terms_that_no_table_could_have_are_refused(desk):
    with pytest.raises(InputError, match="unknown currency"):
        desk.send(dividend("QQQ1"))
    with pytest.raises(InputError, match=r"message for E1 .* is the year mistyped"):
        desk.send(dividend(dates={"XDTE": "9999-12-31"}))
    with pytest.raises(InputError, match="cannot be retracted"):
        desk.send(dividend(), retract=True, reason="Wrong")


def test_no_entity_is_expanded(xml_desk, tmp_path):
    (tmp_path / "isin.txt").write_text(A)
    for entity in (f'"{A}"', f'SYSTEM "{(tmp_path / "isin.txt").as_uri()}"'):
        document = dividend().xml().replace(A, "&isin;")
        with pytest.raises(InputError, match="has a DOCTYPE"):
            xml_desk.send(f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY isin {entity}>]><a>{document}</a>')


def test_other_xml_is_still_refused(xml_desk):
    with pytest.raises(InputError, match="is XML, whatever its name says"):
        xml_desk.send('<?xml version="1.0"?><Workbook/>')


@pytest.mark.parametrize(
    "limit", ["MESSAGE_FILE_BYTES", "MESSAGES", "MESSAGE_FIELDS", "MESSAGE_DEPTH", "MESSAGES_OF_AN_EVENT"]
)
def test_each_limit_is_enforced(desk, monkeypatch, limit):
    most = 100 if limit == "MESSAGE_FILE_BYTES" else 1
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=f"(limit of|more than) {most} "):
        desk.send(dividend(), dividend())


@pytest.mark.storage
def test_messages_come_by_every_way_in(mt_desk, tmp_path):
    books, archive = mt_desk.books, tmp_path / "day.zip"
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("in/one.fin", TWO[0].mt())
        packed.writestr("in/two.xml", TWO[1].xml())
    assert (
        len(books.cli("actions", "--from", DAY, "--to", DAY, "--with", archive, "--format", "csv").rows) == 2
    )
    assert books.cli("import", archive, "--dry-run").status == 0
    assert mt_desk.events == []
    assert client(books).post("/api/import?name=day.zip", content=archive.read_bytes()).is_success
    assert client(books).post("/api/import?name=a.xml&source=BANK", content=TWO[1].xml()).is_success
    assert mt_desk.events == BOTH
    assert books.import_files(mt_desk.file(TWO[1]), options=ReadOptions(source="bank")).batch is None
    assert "CUSTGB2L E1: NEWM DVCA A" in books.cli("log", "--events").out
    assert books.cli("verify").status == 0
