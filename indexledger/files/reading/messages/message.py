"""What a message says, in the same form for both standards. Its codes, such as DVCA, are the standards'."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

from indexledger.files.reading.protocol import Reader
from indexledger.files.reading.report import Report
from ledger.errors import Problem
from ledger.validators import MAX_ID_LENGTH

NEW, REPLACEMENT, ENTITLEMENT, REMINDER, CANCELLATION = "NEWM", "REPL", "REPE", "RMDR", "CANC"
PAYMENT_ADVICE_CANCELLED, OTHER_PROCESS = "CAPA", "ADDB"  # neither is news of the event itself

# The names under which senders give a SEDOL or a CUSIP. A country's code stands for its national number.
CODE_SCHEMES = frozenset({"SEDL", "SEDOL", "GB", "IE", "CUSP", "CUSIP", "US", "CA"})

_BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3,4})?")


class Ratio(NamedTuple):
    """`new` securities are received for every `old` that are held."""

    new: Decimal
    old: Decimal


class Money(NamedTuple):
    """Cash for each share."""

    amount: Decimal | None  # None if it is not yet known, or is stated in a way that gives no such figure
    currency: str = ""
    part: str = ""  # the type of income, if this may be only a part of the payment
    is_indicative: bool = False


@define
class Block:
    """One place where a message states terms: the event's details, an option, or an option's movement."""

    option: str = ""  # the option's number, which is empty in the event's details
    choice: str = ""  # the option's type, such as CASH or SECU
    is_default: bool = False
    currency: str = ""
    credits_securities: bool = False
    codes: tuple[str, ...] = ()  # of the security that is credited
    added: Ratio | None = None  # the old shares are kept
    exchanged: Ratio | None = None  # the old shares are given up
    gross: tuple[Money, ...] = ()
    received: tuple[Money, ...] = ()
    paid: tuple[Money, ...] = ()
    worth: tuple[Money, ...] = ()  # the price of the security that is credited


@define(kw_only=True)
class Message:
    """One notification or cancellation."""

    file: str
    line: int
    reference: str  # the sender's id for the event
    function: str
    event: str
    codes: tuple[str, ...]  # the security's ISIN, SEDOL and CUSIP, as far as they are given
    sender: str = ""
    sent: str = ""  # ISO 8601, to whatever precision the message has
    id: str = ""  # the sender's id for the message itself
    replaces: tuple[str, ...] = ()  # the ids of earlier messages
    official_reference: str = ""  # the market's id for the event
    links: tuple[str, ...] = ()  # the ids of related events
    is_copy: bool = False
    page: int = 1
    is_last_page: bool = True
    participation: str = ""  # MAND, CHOS or VOLU
    market: str = ""  # the code of the exchange where the security is listed
    ex_date: date | None = None
    awaits_ex_date: bool = False  # it says that there is one, which is not yet known
    effective_date: date | None = None
    record_date: date | None = None
    payment_date: date | None = None
    dividend_type: str = ""
    new_name: str = ""
    changes_name: bool = False
    rights_for: str = ""  # the event in which the rights that it hands out are used
    rights_codes: tuple[str, ...] = ()
    rights_ratio: Ratio | None = None
    blocks: list[Block] = Factory(list)


class BrokenMessageError(ValueError):
    """A message breaks its standard's rules."""

    def __init__(self, fault: str, line: int, value: str = "") -> None:
        super().__init__(fault)
        self.line, self.value = line, value

    def problem(self, file: str, reference: str) -> Problem:
        which = f"the message for {reference[:MAX_ID_LENGTH]}" if reference else "a message"
        fault = str(self) if str(self).endswith("?") else f"{self}."
        words = f"{which} is broken: {fault} Ask its sender for it again, or take it out of the file"
        return Problem(words, file, self.line, value=self.value)


class MessageReader(Reader[list[Message]]):
    """Reads a file's messages. Each broken one is reported as a problem, and reading goes on."""

    def __init__(self, data: bytes, report: Report, encoding: str | None) -> None:
        self.data, self.report, self.encoding = data, report, encoding

    def ascii(self, size: int) -> bytes:
        """The ASCII characters in the file's first bytes, whether it is in UTF-16 or a code page."""
        return self.data[:size].translate(None, bytes([0, *range(128, 256)]))

    def refuse(self, error: BrokenMessageError, reference: str) -> None:
        problem = error.problem(self.report.source, reference)
        self.report.problem(problem.message, problem.line, value=problem.value)


def checked_id(text: str, what: str, line: int) -> str:
    if not text:
        raise BrokenMessageError(f"it has no {what}", line)
    if len(text) > MAX_ID_LENGTH or not text.isprintable():
        raise BrokenMessageError(
            f"its {what} is not one line of at most {MAX_ID_LENGTH} characters", line, text
        )
    return text


def institution(sender: str) -> str:
    """A bank's BIC without its branch or terminal, so that it is one source in both standards."""
    return sender[:8] if _BIC.fullmatch(sender) else sender


def checked_day(text: str, line: int) -> date:
    """The date at the start of an ISO 8601 text. It is the market's own day, whatever zone follows."""
    try:
        return date.fromisoformat(text[:10])
    except ValueError:
        raise BrokenMessageError("there is no such date", line, text) from None


def moment(text: str, line: int) -> str:
    """An ISO 8601 time in the form in which times are compared as text. One with an offset becomes UTC."""
    if "T" not in text:
        return checked_day(text, line).isoformat()
    try:
        time = datetime.fromisoformat(text)
        return (time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time).isoformat()
    except (ValueError, OverflowError):
        raise BrokenMessageError("this is no date and time", line, text) from None
