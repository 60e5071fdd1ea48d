"""Messages of our own making. One description is written in either standard."""

from dataclasses import dataclass, field
from itertools import count

from ledger.facts import Action, Dividend
from ledger.journal import Journal
from ledger.view import LedgerView
from tests.support import BASE, index

A, B, C, RIGHT, STRANGER = "GB00AAAAAA11", "US1111111B11", "DE000CCCCCC1", "DE000RRRRRR1", "FR0000000001"
DAY = "2021-01-06"
SENDER = "CUSTGB2L"

_RATIOS = {"ADEX": "AddtlQtyForExstgScties", "NEWO": "NewToOd"}
_PRICES = {
    "OFFR": "GncCshPricRcvdPerPdct",
    "PRPP": "GncCshPricPdPerPdct",
    "INDC": "IndctvOrMktPric/IndctvPric",
}
_DATES = {"XDTE": "ExDvddDt", "EFFD": "FctvDt", "RDTE": "RcrdDt"}
_DETAILS = {"DIVI": "DvddTp/Cd", "CHAN": "ChngTp/Cd", "RHDI": "IntrmdtSctiesDstrbtnTp/Cd"}
_ids = count(1)


def tag(path, *content):
    text = "".join(content)
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>\n" if text else ""
    return text


def sequence(name, *lines):
    return [f":16R:{name}", *filter(None, lines), f":16S:{name}"]


def comma(number):
    return number.replace(".", ",") if "." in number else f"{number},"


class Move:
    """A movement of the security `isin`, or else of cash. Its terms are like ADEX="1/4" or GRSS="USD0.5"."""

    def __init__(self, isin="", debit=False, **terms):
        self.isin, self.debit = isin, debit
        self.terms = [(name, each) for name, values in terms.items() for each in values.split()]

    def mt(self):
        lines = [f":22H::CRDB//{'DEBT' if self.debit else 'CRED'}", self.isin and f":35B:ISIN {self.isin}"]
        for name, value in self.terms:
            if value == "UKWN":
                lines.append(f":{'90E' if name in _PRICES else '92K'}::{name}//UKWN")
            elif name in _RATIOS:
                lines.append(f":92D::{name}//{'/'.join(map(comma, value.split('/')))}")
            elif name in _PRICES:
                lines.append(f":90B::{name}//ACTU/{comma(value)}")
            else:
                lines.append(f":92{'J' if '/' in value else 'F'}::{name}//{comma(value)}")
        total = "" if self.isin else ":19B::GRSS//USD9999,"
        return sequence("SECMOVE" if self.isin else "CASHMOVE", *lines, total)

    def xml(self):
        rates, prices = [], []
        for name, value in self.terms:
            part, _, cash = value.rpartition("/")
            amount, unknown = f'Ccy="{cash[:3]}">{cash[3:]}', value == "UKWN"
            if name in _RATIOS:
                pair = tag("QtyToQty", tag("Qty1", part), tag("Qty2", cash))
                rates.append(tag(_RATIOS[name], tag("NotSpcfdRate", value) if unknown else pair))
            elif name in _PRICES:
                price = tag("AmtPric", tag("AmtPricTp", "ACTU"), f"<PricVal {amount}</PricVal>")
                prices.append(tag(_PRICES[name], tag("NotSpcfdPric", value) if unknown else price))
            else:
                rate = tag("NotSpcfdRate", value) if unknown else f"<Amt {amount}</Amt>"
                rate = tag("RateTpAndAmtAndRateSts", tag("RateTp/Cd", part), rate) if part else rate
                rates.append(tag("GrssDstrbtnRate" if name == "GRSS" else "NetDstrbtnRate", rate))
        return tag(
            "SctiesMvmntDtls" if self.isin else "CshMvmntDtls",
            tag("SctyDtls/FinInstrmId/ISIN", self.isin),
            tag("CdtDbtInd", "DBIT" if self.debit else "CRDT"),
            "" if self.isin else '<AmtDtls><GrssAmt Ccy="USD">9999</GrssAmt></AmtDtls>',
            tag("RateDtls" if self.isin else "RateAndAmtDtls", *rates),
            tag("PricDtls", *prices),
        )


@dataclass
class Notice:
    """A message. Each option is its type and then its movements, and the first is the default."""

    event: str
    options: list = field(default_factory=list)
    reference: str = "E1"
    function: str = "NEWM"
    isin: str = A
    dates: dict = field(default_factory=lambda: {"XDTE": DAY})
    details: dict = field(default_factory=dict)
    hour: int | None = None  # when it was made, on the base date
    sender: str = SENDER
    copy: str = ""
    participation: str = "MAND"
    per_share: str = ""  # the rights for each share
    name: str = ""
    market: str = ""
    link: str = ""
    previous: str = ""
    page: str = ""
    id: str = field(default_factory=lambda: f"M{next(_ids)}")

    def mt(self):
        when = "" if self.hour is None else f":98C::PREP//{BASE.replace('-', '')}{self.hour:02}0000"
        links = [
            f":20C::{name}//{each}" for name, each in (("CORP", self.link), ("PREV", self.previous)) if each
        ]
        lines = sequence(
            "GENL",
            self.page and f":28E:{self.page}",
            f":20C::CORP//{self.reference}",
            f":20C::SEME//{self.id}",
            f":23G:{self.function}/{self.copy}".rstrip("/"),
            f":22F::CAEV//{self.event}",
            f":22F::CAMV//{self.participation}",
            when,
            ":25D::PROC//COMP",
            *(line for each in links for line in sequence("LINK", each)),
        )
        listing = sequence("FIA", f":94B::PLIS//EXCH/{self.market}") if self.market else []
        lines += sequence("USECU", f":35B:ISIN {self.isin}", "A COMPANY", *listing)
        if self.per_share:
            ratio = "/".join(map(comma, self.per_share.split("/")))
            lines += sequence("INTSEC", f":35B:ISIN {RIGHT}", f":92D::RTUN//{ratio}")
        lines += sequence(
            "CADETL",
            *(
                f":98{'AB'[day == 'UKWN']}::{name}//{day.replace('-', '')}"
                for name, day in self.dates.items()
            ),
            *(f":22F::{name}//{code}" for name, code in self.details.items()),
            self.name and f":70E::NAME//{self.name}",
        )
        for number, (choice, *moves) in enumerate(self.options, 1):
            head = f":13A::CAON//{number:03}", f":22F::CAOP//{choice}", f":17B::DFLT//{'NY'[number == 1]}"
            lines += sequence("CAOPTN", *head, *(line for each in moves for line in each.mt()))
        text = "\n".join(lines) + "\n"
        return (
            f"{{1:F01{self.sender}AXXX0000000000}}{{2:I564DESKGB2LXXXXN}}{{4:\n{text}-}}\n"
            if self.sender
            else text
        )

    def xml(self):
        is_cancellation = self.function in ("CANC", "WITH")
        header = tag(
            "AppHdr",
            tag("Fr/FIId/FinInstnId/BICFI", self.sender and f"{self.sender}XXX"),
            tag("To/FIId/FinInstnId/BICFI", "DESKGB2LXXX"),
            tag("BizMsgIdr", self.id),
            tag("CreDt", "" if self.hour is None else f"{BASE}T{self.hour:02}:00:00Z"),
            tag("CpyDplct", self.copy),
        )
        security = tag("FinInstrmId/ISIN", self.isin), tag("PlcOfListg/MktIdrCd", self.market)
        general = tag(
            "CorpActnGnlInf",
            tag("CorpActnEvtId", self.reference),
            tag("EvtTp/Cd", self.event),
            tag("MndtryVlntryEvtTp/Cd", self.participation),
            security[0] if is_cancellation else tag("UndrlygScty", *security),
        )
        if is_cancellation:
            return header + tag("Document/CorpActnCxlAdvc", tag("CxlAdvcGnlInf/CxlRsnCd", "WITH"), general)
        (number, _, more), (new, _, old) = self.page.partition("/"), self.per_share.partition("/")
        dates = (
            tag(f"{_DATES[name]}/{'DtCd/Cd' if day == 'UKWN' else 'Dt'}", day)
            for name, day in self.dates.items()
        )
        options = (
            tag(
                "CorpActnOptnDtls",
                tag("OptnNb", f"{at:03}"),
                tag("OptnTp/Cd", choice),
                tag("DfltPrcgOrStgInstr/DfltOptnInd", str(at == 1).lower()),
                *(each.xml() for each in moves),
            )
            for at, (choice, *moves) in enumerate(self.options, 1)
        )
        return header + tag(
            "Document/CorpActnNtfctn",
            tag("Pgntn", tag("PgNb", number), tag("LastPgInd", more and str(more != "MORE").lower())),
            tag("NtfctnGnlInf/NtfctnTp", self.function),
            tag("PrvsNtfctnId/Id", self.previous),
            tag("EvtsLkg/EvtId/LkdCorpActnId", self.link),
            general,
            tag(
                "IntrmdtScty",
                tag("SctyId/ISIN", new and RIGHT),
                tag("IntrmdtSctiesToUndrlygRatio", tag("Qty1", new), tag("Qty2", old)),
            ),
            tag(
                "CorpActnDtls",
                tag("DtDtls", *dates),
                *(tag(_DETAILS[name], code) for name, code in self.details.items()),
                tag("AddtlInf/NewCpnyNm", self.name),
            ),
            *options,
        )


def dividend(amount="USD0.5", **cells):
    return Notice("DVCA", [("CASH", Move(GRSS=amount, NETT="USD0.01"))], **cells)


def cancellation(event="DVCA", function="CANC", **cells):
    return Notice(event, function=function, dates={}, **cells)


class Desk:
    """A ledger with three securities, which receives messages in one standard."""

    def __init__(self, books, standard="mt"):
        self.books, self.standard, self._files = books, standard, count(1)
        books.load(
            rulebook=index(),
            securities=f"""date,security,name,currency,shares,isin,sedol,exchange,ticker
                {BASE},A,A plc,USD,1000,{A},,XLON,{STRANGER}
                {BASE},B,B plc,USD,1000,{B},,,
                {BASE},C,C plc,USD,1000,{C},7654321,,""",
            prices=f"date,security,close\n{BASE},A,10\n{BASE},B,10\n{BASE},C,10",
            universes=f"date,universe,security,change\n{BASE},U,A,join\n{BASE},U,B,join",
        )

    def text(self, *notices):
        return "".join(getattr(each, self.standard)() for each in notices)

    def file(self, *content):
        """A new file with these messages, or with this text or these bytes."""
        data = self.text(*content) if isinstance(content[0], Notice) else content[0]
        path = self.books.folder / f"messages-{next(self._files)}.txt"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    def send(self, *content, **options):
        return self.books.import_files(self.file(*content), **options)

    def facts(self, *records):
        with self.books._database.reading() as connection:
            view = LedgerView.latest(Journal(connection))
            return [row for record in records for row in view.facts(record)]

    @property
    def events(self):
        """The golden copy, each row as its filled cells. A date is left out if it is `DAY`."""
        names = ("date", "security", "action", "other", "new", "old", "price", "amount", "currency", "code")
        cells = (
            [str(getattr(row, name, None) or "") for name in names] for row in self.facts(Action, Dividend)
        )
        return [" ".join(cell for cell in row if cell not in ("", DAY, "M")) for row in cells]


def said(receipt):
    return "\n".join([*receipt.notes, *receipt.warnings])
