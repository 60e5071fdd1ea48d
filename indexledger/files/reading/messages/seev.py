"""Reading seev.031 and seev.039, the notification and the cancellation advice of ISO 20022.

Versions differ in how deep they wrap a value, so most paths here look at any depth below a named element.
"""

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
from indexledger.files.reading.messages.xml_syntax import (
    CANCELLATION_ADVICE,
    HEADER,
    NOTIFICATION,
    Node,
    read_trees,
)
from indexledger.files.reading.report import listed

_OURS = re.compile(rb"[<:]CorpActn(?:Ntfctn|CxlAdvc)[\s>]|seev\.0[0-9]{2}\.00")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})""")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})")
_FUNCTIONS = (NEW, REPLACEMENT, ENTITLEMENT, REMINDER)


class SeevReader(MessageReader):
    """Reads XML that holds ISO 20022 messages about securities' events."""

    def claims(self) -> bool:
        is_xml = self.ascii(limits.MESSAGE_HEAD_BYTES).lstrip().startswith(b"<")
        return is_xml and _OURS.search(self.ascii(len(self.data))) is not None

    def extract(self) -> list[Message]:
        report, others = self.report, set()
        found: list[Node | Message | None] = []  # headers and documents; None is a document that is not read

        def take(tree: Node) -> None:
            if len(found) >= 2 * limits.MESSAGES:
                raise limits.exceeded(report.source, limits.MESSAGES, "messages", tree.line)
            if tree.tag in (NOTIFICATION, CANCELLATION_ADVICE):
                found.append(self._read(tree))
            elif tree.tag == HEADER:
                found.append(tree)
            else:
                found.append(None)
                others.add(tree.tag)

        declared = _ENCODING.match(self.ascii(limits.MESSAGE_HEAD_BYTES))
        encoding = self.encoding or (declared[1].decode() if declared else None)
        read_trees(decode_text(self.data, report.source, encoding), report, take)
        if others:
            report.note(f"left out the documents that are not seev.031 or seev.039: {listed(sorted(others))}")
        if not (documents := sum(not isinstance(each, Node) for each in found)):
            raise report.refusal(f"is XML with no {NOTIFICATION} or {CANCELLATION_ADVICE} element in it")
        if documents > limits.MESSAGES:
            raise limits.exceeded(report.source, limits.MESSAGES, "messages")
        return self._with_headers(found)

    def _read(self, document: Node) -> Message | None:
        try:
            return _message(document, self.report.source)
        except BrokenMessageError as error:
            self.refuse(error, document.value(".//CorpActnEvtId"))
            return None

    def _with_headers(self, found: list[Node | Message | None]) -> list[Message]:
        """The messages, each with what its own header says. A few envelopes put the header last."""
        comes_last = isinstance(found[-1], Node) and not isinstance(found[0], Node)
        messages = []
        for at, each in enumerate(found):
            if isinstance(each, Message):
                beside = found[at + 1] if comes_last else found[at - 1] if at else None
                try:
                    messages.append(_headed(each, beside) if isinstance(beside, Node) else each)
                except BrokenMessageError as error:
                    self.refuse(error, each.reference)
        return messages


def _headed(message: Message, header: Node) -> Message:
    party, created = header.part("Fr", "From"), header.part("CreDt", "CrDate")
    bic = party.value(".//BICFI", ".//AnyBIC", ".//BIC", ".//BICOrBEI")
    sender = institution(bic or party.value(".//Id")) or party.value(".//Nm")
    return evolve(
        message,
        sender=sender and checked_id(sender, "sender", party.line),
        sent=moment(created.text, created.line) if created.text else message.sent,
        id=message.id or header.value("BizMsgIdr", "MsgRef"),
        is_copy=bool(header.value("CpyDplct")),
    )


def _message(document: Node, file: str) -> Message:
    general, details, rights = map(document.part, ("CorpActnGnlInf", "CorpActnDtls", "IntrmdtScty"))
    options = [
        each
        for each in document.all("CorpActnOptnDtls")
        if each.value("OptnAvlbtySts/Cd") not in ("CANC", "INTV")
    ]
    dated = [details, *options]
    reference = checked_id(general.value("CorpActnEvtId"), "reference (CorpActnEvtId)", general.line)
    security = general.first("UndrlygScty", "UndrlygSctyId", "FinInstrmId", "SctyId")
    if security is None:
        raise BrokenMessageError("it names no security (UndrlygScty)", general.line)
    pages, created = document.part("Pgntn"), document.part("Id/CreDtTm//DtTm", "Id/CreDtTm//Dt")
    if not re.fullmatch("[0-9]{1,5}", page := pages.value("PgNb") or "1"):
        raise BrokenMessageError("this is no page number", pages.line, page)
    event = general.value("EvtTp/Cd", "EvtTp/Prtry/Id", "EvtTp")
    return Message(
        file=file,
        line=document.line,
        reference=reference,
        function=_function(document),
        event=checked_id(event, "type of event (EvtTp)", general.line),
        codes=_codes(security),
        sent=moment(created.text, created.line) if created.text else "",
        id=document.value("NtfctnGnlInf/NtfctnId", "Id/Id"),
        replaces=tuple(each.text for each in document.all("PrvsNtfctnId/Id") if each.text),
        official_reference=general.value("OffclCorpActnEvtId"),
        links=tuple(each.text for each in document.all("EvtsLkg/EvtId/*") if each.text),
        page=int(page),
        is_last_page=pages.value("LastPgInd") not in ("false", "0"),
        participation=general.value("MndtryVlntryEvtTp/Cd", "MndtryVlntryEvtTp"),
        market=security.value("PlcOfListg//MktIdrCd"),
        ex_date=_date(dated, "ExDvddDt"),
        awaits_ex_date=details.first(".//ExDvddDt//Cd") is not None,
        effective_date=_date(dated, "FctvDt"),
        record_date=_date(dated, "RcrdDt"),
        payment_date=_date(dated, "PmtDt"),
        dividend_type=details.value("DvddTp/Cd"),
        new_name=" ".join(document.value(".//NewCpnyNm", ".//NewCpnyNm/*").split()),
        changes_name=any(each.text == "NAME" for each in details.all("ChngTp/Cd")),
        rights_for=details.value("IntrmdtSctiesDstrbtnTp/Cd"),
        rights_codes=_codes(rights),
        rights_ratio=_ratio(document, "IntrmdtSctiesToUndrlygRatio"),
        blocks=[_block(details, Block()), *(block for each in options for block in _option(each))],
    )


def _function(document: Node) -> str:
    if document.tag == CANCELLATION_ADVICE:
        return CANCELLATION
    node = document.part("NtfctnGnlInf/NtfctnTp")
    if (function := node.text or "") not in _FUNCTIONS:
        raise BrokenMessageError("its NtfctnTp should be NEWM, REPL or RMDR", node.line, function)
    return function


def _option(option: Node) -> Iterator[Block]:
    own = Block(
        option=option.value("OptnNb") or f"at line {option.line}",
        choice=option.value("OptnTp/Cd"),
        is_default=option.value("DfltPrcgOrStgInstr/DfltOptnInd", "DfltOptnInd") in ("true", "1"),
        currency=option.value("CcyOptn"),
    )
    movements = option.all("SctiesMvmntDtls")
    codes = _codes(option.part("FinInstrmId", "SctyId"))
    credits = bool(codes) and not movements and own.choice != "CASH"
    yield _block(option, evolve(own, credits_securities=credits, codes=codes))
    for each in movements:
        is_credit = each.value("CdtDbtInd") != "DBIT"
        yield _block(each, evolve(own, credits_securities=is_credit, codes=_codes(each)))
    for each in option.all("CshMvmntDtls"):
        block = _block(each, own)
        yield evolve(block, gross=(), received=()) if each.value("CdtDbtInd") == "DBIT" else block


def _block(node: Node, block: Block) -> Block:
    def money(*paths: str) -> tuple[Money, ...]:
        return tuple(_money(each) for path in paths for each in node.all(path))

    rates = node.part("RateDtls", "RateAndAmtDtls")
    return evolve(
        block,
        added=_ratio(rates, "AddtlQtyForExstgScties"),
        exchanged=_ratio(rates, "NewToOd") or _ratio(rates, "NewSctiesToUndrlygScties"),
        gross=money("RateAndAmtDtls/GrssDstrbtnRate", "RateAndAmtDtls/GrssDvddRate"),
        received=money("PricDtls/GncCshPricRcvdPerPdct"),
        paid=money("PricDtls/GncCshPricPdPerPdct"),
        worth=money("PricDtls/IndctvOrMktPric"),
    )


def _codes(security: Node) -> tuple[str, ...]:
    codes = [each.text for each in security.all(".//ISIN")]
    for other in security.all(".//OthrId"):
        if any(each.text in CODE_SCHEMES for each in other.iter()):
            codes.append(other.value("Id"))
    return tuple(filter(None, codes))


def _number(node: Node) -> Decimal:
    if not _DECIMAL.fullmatch(text := node.text or ""):
        raise BrokenMessageError(f"{node.tag or 'a quantity'} should be a number like 2.5", node.line, text)
    return Decimal(text)


def _money(node: Node) -> Money:
    amount, per = node.first(".//PricVal", ".//Amt"), node.first(".//FinInstrmQty/*")
    is_per_share = (
        node.first(".//PctgPric", ".//AmtPricPerAmt") is None
        and node.value(".//AmtPricTp", ".//AmtPricTp/Cd") in ("", "ACTU")
        and (per is None or per.tag == "Unit")
    )
    if amount is None or not is_per_share or not (count := 1 if per is None else _number(per)):
        return Money(None)
    if not (currency := amount.get("Ccy", "")):
        raise BrokenMessageError("this amount has no currency (Ccy)", amount.line, amount.text or "")
    part, status = node.value(".//RateTp//Cd", ".//RateTp//Id"), node.value(".//RateSts", ".//RateSts/Cd")
    return Money(_number(amount) / count, currency, part, status == "INDI")


def _ratio(node: Node, name: str) -> Ratio | None:
    pair = node.first(f".//{name}/QtyToQty", f".//{name}[Qty1]")
    return None if pair is None else Ratio(_number(pair.part("Qty1")), _number(pair.part("Qty2")))


def _date(nodes: list[Node], name: str) -> date | None:
    paths = f".//{name}", f".//{name}//Dt", f".//{name}//DtTm"
    found = (each for node in nodes for path in paths for each in node.all(path))
    return next((checked_day(each.text, each.line) for each in found if each.text), None)
