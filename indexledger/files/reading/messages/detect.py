"""Telling a file of messages from a table, by its content, since such files go by any name."""

from attrs import Factory, define

from indexledger.files.reading import limits
from indexledger.files.reading.formats import parquet
from indexledger.files.reading.formats.other_workbooks import XLS
from indexledger.files.reading.formats.source import ZIP
from indexledger.files.reading.messages.message import Message
from indexledger.files.reading.messages.mt564 import Mt564Reader
from indexledger.files.reading.messages.seev import SeevReader
from indexledger.files.reading.protocol import first_claiming
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.tables import Reading
from ledger.errors import InputError


@define
class MessageReading(Reading):
    """What a file of messages yields. It has no tables, since only the ledger can turn messages into rows."""

    messages: list[Message] = Factory(list)


def read_messages(data: bytes, name: str, request: ReadRequest) -> MessageReading | None:
    """A file's messages and problems, or None if it is no file of messages."""
    reading = MessageReading(name, sha256="")
    report = Report(reading, name)
    reader = first_claiming(each(data, report, request.encoding) for each in (SeevReader, Mt564Reader))
    if reader is None or data.startswith((ZIP, XLS, parquet.MAGIC)):
        return None
    try:
        if len(data) > limits.MESSAGE_FILE_BYTES:
            raise limits.exceeded(name, limits.MESSAGE_FILE_BYTES, "bytes of messages")
        if request.retract:
            raise report.refusal(
                "holds messages, which cannot be retracted; name the event in a table of actions or "
                "dividends, with its source and reference"
            )
        if request.launching:
            raise report.refusal("holds messages, and no list of constituents; import it after the launch")
        reading.messages = reader.extract()
    except InputError as error:
        reading.problems += error.problems
    return reading
