"""Reading MT564, the corporate action notification of ISO 15022."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from attrs import evolve

from indexledger.files.reading import limits
from indexledger.files.reading.formats.text import decode_text
from indexledger.files.reading.messages.message import (
    CANCELLATION,
    CODE_SCHEMES,
    ENTITLEMENT,
    NEW,
    OTHER_PROCESS,
    PAYMENT_ADVICE_CANCELLED,
    REMINDER,
    REPLACEMENT,
    Block,
    BrokenMessageError,
    Message,
    MessageReader,
    Money,
    Ratio,
    checked_day,
    checked_id,
    institution,
    moment,
)
from indexledger.files.reading.messages.mt_syntax import Field, RawMessage, Sequence, raw_messages
from indexledger.files.reading.report import listed

_START = re.compile(rb"(?:^|\r)[ \t$\x01]*(?:\{1:[FAL]|\{2:[IO]|\{3:\{|\{4:|:16R:GENL)", re.MULTILINE)
_FUNCTIONS = (NEW, REPLACEMENT, ENTITLEMENT, REMINDER, CANCELLATION, "WITH", OTHER_PROCESS)
_OTHER_TYPES = {"CAINST": "565", "CACONF": "566"}  # for a message with no header, by a sequence of its own
_LINE = 35  # characters in a line of text, after which a word is cut

_NUMBER = r"N?[0-9]{1,20},[0-9]{0,20}"
_CASH = rf"(?P<currency>[A-Z]{{3}})(?P<amount>{_NUMBER})"
_STATUS = r"(?:/(?P<status>[A-Z]{4}))?"
# Each form of field that gives a figure for each share, with an example. Other forms give none.
_FORMS = {
    "90B": (rf"(?P<type>[A-Z]{{4}})/{_CASH}", "ACTU/EUR5,25"),
    "90F": (rf"(?P<type>[A-Z]{{4}})/{_CASH}/(?P<unit>[A-Z]{{4}})/(?P<count>{_NUMBER})", "ACTU/EUR5,/UNIT/2,"),
    "92A": (rf"(?P<amount>{_NUMBER})", "2,5"),
    "92D": (rf"(?P<new>{_NUMBER})/(?P<old>{_NUMBER})", "3,/2,"),
    "92F": (_CASH, "EUR0,5"),
    "92H": (_CASH + _STATUS, "EUR0,5/ACTU"),
    "92J": (rf"(?P<part>[A-Z0-9]{{4}})/{_CASH}{_STATUS}", "INCO/EUR0,5"),
    "28E": (r"(?P<page>[0-9]{1,5})/(?P<more>MORE|LAST|ONLY)", "1/MORE"),
    "98A": (r"(?P<day>[0-9]{8})", "20240306"),
    "98C": (r"(?P<day>[0-9]{8})(?P<time>[0-9]{6})", "20240306143000"),
    "98E": (
        r"(?P<day>[0-9]{8})(?P<time>[0-9]{6}(?:,[0-9]{1,3})?)(?:/(?P<offset>N?[0-9]{2}(?:[0-9]{2})?))?",
        "20240306143000/N05",
    ),
}
# Block 2 of a message as delivered has the time and day when it was sent, and then its sender's address.
_DELIVERED = re.compile(r"O564(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)([A-Z0-9]{12})", re.ASCII)


class Mt564Reader(MessageReader):
    """Reads a file of SWIFT messages, and leaves out those of other types."""

    def claims(self) -> bool:
        return _START.search(self.ascii(limits.MESSAGE_HEAD_BYTES)) is not None

    def extract(self) -> list[Message]:
        report, messages, others = self.report, [], set()
        text = decode_text(self.data, report.source, self.encoding)
        for number, raw in enumerate(raw_messages(text, report), 1):
            if number > limits.MESSAGES:
                raise limits.exceeded(report.source, limits.MESSAGES, "messages", raw.line)
            if (kind := _type(raw)) != "564":
                others.add(f"MT{kind}")
                continue
            try:
                messages.append(_message(raw, report.source))
            except BrokenMessageError as error:
                self.refuse(error, raw.reference)
        if others:
            report.note(f"left out the messages that are not MT564: {listed(sorted(others))}")
        elif not (messages or report.reading.problems):
            report.note("holds no MT564 message")
        return messages


def _type(raw: RawMessage) -> str:
    if found := re.match(r"[IO]([0-9]{3})", raw.headers.get("2", "")):
        return found[1]
    names = (text for tag, text, _ in raw.fields if tag == "16R")
    return next((_OTHER_TYPES[name] for name in names if name in _OTHER_TYPES), "564")


def _message(raw: RawMessage, file: str) -> Message:
    root = raw.tree()
    general, security, rights, details = map(root.first, ("GENL", "USECU", "INTSEC", "CADETL"))
    options = [each for each in root.named("CAOPTN") if each.text("22", "OSTA") not in ("CANC", "INTV")]
    dated = [details, *options, *(movement for each in options for movement in each.inner)]
    links = general.named("LINK")
    page = next(map(_parts, general.all("28E")), {"page": "1", "more": "ONLY"})
    if not security.all("35B") and int(page["page"]) == 1:
        raise BrokenMessageError("it names no security (35B in USECU)", security.line)
    sender, time = _origin(raw)
    return Message(
        file=file,
        line=raw.line,
        reference=checked_id(general.text("20C", "CORP"), "reference (20C::CORP)", general.line),
        function=_function(general, details),
        event=checked_id(general.text("22F", "CAEV"), "type of event (22F::CAEV)", general.line),
        codes=_codes(security),
        sender=sender,
        sent=_sent(general, time),
        id=general.text("20C", "SEME"),
        replaces=tuple(each.value for link in links for each in link.all("20C", "PREV")),
        official_reference=general.text("20C", "COAF"),
        links=tuple(each.value for link in links for each in link.all("20C", "CORP", "COAF")),
        is_copy="/" in general.text("23G"),
        page=int(page["page"]),
        is_last_page=page["more"] != "MORE",
        participation=general.text("22F", "CAMV"),
        market=security.first("FIA").text("94B", "PLIS").partition("/")[2],
        ex_date=_date(dated, "XDTE"),
        awaits_ex_date=any(each.all("98B", "XDTE") for each in dated),
        effective_date=_date(dated, "EFFD"),
        record_date=_date(dated, "RDTE"),
        payment_date=_date(dated, "PAYD"),
        dividend_type=details.text("22F", "DIVI"),
        new_name=_unwrapped(details.text("70", "NAME") or root.first("ADDINFO").text("70", "NAME")),
        changes_name=any(each.value == "NAME" for each in details.all("22F", "CHAN")),
        rights_for=details.text("22F", "RHDI"),
        rights_codes=_codes(rights),
        rights_ratio=next(filter(None, (_ratio(each, "RTUN") for each in (rights, *dated))), None),
        blocks=[_block(details, Block()), *(block for each in options for block in _option(each))],
    )


def _function(general: Sequence, details: Sequence) -> str:
    text = checked_id(general.text("23G"), "function (23G)", general.line)
    if (function := text.partition("/")[0]) not in _FUNCTIONS:
        line = general.all("23G")[0].line
        raise BrokenMessageError(f"its function should be one of {', '.join(_FUNCTIONS)}", line, text)
    if function == "WITH":
        return CANCELLATION
    if any(each.value == "CAPA" for part in (details, general) for each in part.all("22F", "ADDB")):
        # An advice of payment repeats the event's terms. To replace or cancel it leaves the event as it is.
        return PAYMENT_ADVICE_CANCELLED if function == CANCELLATION else REMINDER
    return function


def _origin(raw: RawMessage) -> tuple[str, str]:
    """The sender, and the minute at which the network took the message, as far as the headers say."""
    application = raw.headers.get("2", "")
    if found := _DELIVERED.match(application):
        hour, minute, year, month, day, address = found.groups()
        try:
            return institution(address), moment(f"20{year}-{month}-{day}T{hour}:{minute}", raw.line)[:16]
        except BrokenMessageError:  # interfaces that make up a header fill it with zeros
            return institution(address), ""
    # Block 1 names the sender only in a message as it was sent. Once delivered, it names the receiver.
    address = raw.headers.get("1", "")[3:15]
    return institution(address) if application.startswith("I") and address.isalnum() else "", ""


def _sent(general: Sequence, transmitted: str) -> str:
    for field in general.all("98", "PREP"):
        if parts := _parts(field):
            if time := parts.get("time"):
                offset = parts.get("offset", "")
                zone = offset and (f"-{offset[1:]}" if offset[0] == "N" else f"+{offset}")
                return moment(f"{parts['day']}T{time}{zone}", field.line)
            day = checked_day(parts["day"], field.line).isoformat()
            return transmitted if transmitted.startswith(day) else day
    return transmitted


def _option(option: Sequence) -> Iterator[Block]:
    own = Block(
        option=option.text("13A", "CAON") or f"at line {option.line}",
        choice=option.text("22", "CAOP"),
        is_default=option.text("17B", "DFLT") == "Y",
        currency=option.text("11A", "OPTN"),
    )
    # Older messages have no movements, and name the security that is credited in the option itself.
    is_old = bool(option.all("35B")) and not option.named("SECMOVE") and own.choice != "CASH"
    yield _block(option, evolve(own, credits_securities=is_old))
    for movement in option.inner:
        is_credit = movement.text("22", "CRDB") != "DEBT"
        if movement.name == "SECMOVE":
            yield _block(movement, evolve(own, credits_securities=is_credit))
        elif movement.name == "CASHMOVE":
            block = _block(movement, own)
            yield block if is_credit else evolve(block, gross=(), received=())


def _block(sequence: Sequence, block: Block) -> Block:
    return evolve(
        block,
        codes=_codes(sequence),
        added=_ratio(sequence, "ADEX"),
        exchanged=_ratio(sequence, "NEWO"),
        gross=tuple(map(_money, sequence.all("92", "GRSS"))),
        received=tuple(map(_money, sequence.all("90", "OFFR"))),
        paid=tuple(map(_money, sequence.all("90", "PRPP", "SUPR"))),  # SUPR is the older name
        worth=tuple(map(_money, sequence.all("90", "INDC", "MRKT"))),
    )


def _codes(sequence: Sequence) -> tuple[str, ...]:
    text = sequence.text("35B")
    local = re.findall(r"^/([A-Z]{2,5})/([A-Z0-9*@#]+)", text, re.MULTILINE)
    isin = re.findall(r"\AISIN +(\S+)", text)
    return (*isin, *(code for scheme, code in local if scheme in CODE_SCHEMES))


def _parts(field: Field) -> dict[str, str]:
    """The named parts of a field's value. There are none if the field's form gives no figure."""
    if field.tag not in _FORMS:
        return {}
    pattern, example = _FORMS[field.tag]
    if found := re.fullmatch(pattern, field.value):
        return {name: text for name, text in found.groupdict().items() if text}
    raise BrokenMessageError(f"field {field.tag} should look like {example}", field.line, field.value)


def _number(text: str) -> Decimal:
    return Decimal(text.replace(",", ".").replace("N", "-"))


def _money(field: Field) -> Money:
    parts = _parts(field)
    count = _number(parts.get("count", "1"))
    is_per_share = parts.get("type", "ACTU") == "ACTU" and parts.get("unit", "UNIT") == "UNIT"
    if "amount" not in parts or not (is_per_share and count):
        return Money(None)
    amount = _number(parts["amount"]) / count
    return Money(amount, parts.get("currency", ""), parts.get("part", ""), parts.get("status") == "INDI")


def _ratio(sequence: Sequence, qualifier: str) -> Ratio | None:
    for field in sequence.all("92", qualifier):
        parts = _parts(field)
        if field.tag == "92D":
            return Ratio(_number(parts["new"]), _number(parts["old"]))
        if field.tag == "92A":
            return Ratio(_number(parts["amount"]), Decimal(100))
    return None


def _date(sequences: list[Sequence], qualifier: str) -> date | None:
    fields = (field for each in sequences for field in each.all("98", qualifier))
    return next((checked_day(parts["day"], field.line) for field in fields if (parts := _parts(field))), None)


def _unwrapped(text: str) -> str:
    return " ".join("".join(line + " " * (len(line) != _LINE) for line in text.split("\n")).split())
