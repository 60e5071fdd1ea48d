"""Writes a small ledger that holds every type of event, with the answers that it gives.

When the format gains a version, run `python -m tests.format.story v3` and commit the two files. Until its
release a version may grow: delete its files, and run this again. Never write a released version's again.
"""

import gzip
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from indexledger import ReadOptions
from indexledger.files.writing import to_json
from tests.keys import key_file, public_key
from tests.support import Books, index

HERE = Path(__file__).parent
TOP = """
    review = { months = [3], size = 2, reserves = 3, pending_reserves = "lookback" }
    capping = { method = "single", limit = 52, months = [3] }
    suspension = { days = 2, reinstate = true }
"""
BROAD = """
    calendar = "HOME"
    review = { months = [3] }
    between_reviews = { fast_entry_days = 1 }
    screen = [{ measure = "score", at_least = 1, missing = "pass" }]
"""
EVEN = """
    weighting = "equal"
    net_return = true
    review = { months = [2], day = "last_business_day", cutoff = 2 }
    rebalance = { months = [3], day = "first_business_day", prices = 1 }
"""
SCORED = """
    weighting = "measure"
    weight_by = "size"
    measures = { size = "float_cap() * (1 + fill(price_return(5), 0) / 100)" }
    stage = [{ rank_by = "size", keep = 3, members = 4 }]
    review = { months = [2], day = "second_wednesday", shift = -1, order = "ascending" }
    capping = { limit = 30, floor = 5, relax = 5, aggregate = { above = 45, limit = 60 } }
"""
PART = 'weighting = "parent"\nscreen = [{ measure = "score", below = 3, missing = "pass" }]'
DERIVED = """
    [[derived]]
    code = "{code}"
    name = "Derived"
    base_date = 2021-01-07
    base_value = 100
    {settings}
"""
HEDGED = DERIVED.format(code="HEDGED", settings='kind = "hedged"\nof = "TOP"\ncurrency = "EUR"')
CALM = DERIVED.format(
    code="CALM",
    settings='kind = "volatility_target"\nof = "HEDGED"\ntarget = 10\nwindows = [1]\nlag = 0\nrate = "RATE"\n'
    "decimals = 2",
)
LIFE = "live_date = 2021-03-23\nend_date = 2021-03-23\npolicy = { notice_months = 3, restate_bp = 5 }"
ONLY_C = "date,universe,security,change\n2021-03-22,W,C,join"
MESSAGE = """\
:16R:GENL
:20C::CORP//E1
:23G:NEWM
:22F::CAEV//DVCA
:16S:GENL
:16R:USECU
:35B:ISIN GB00ZZ000015
:16S:USECU
:16R:CADETL
:98A::XDTE//20210323
:92F::GRSS//USD0,1
:16S:CADETL"""
# For each kind: its header, a row with a place for its date and its value, and two values.
ROWS = {
    "prices": ("date,security,close,volume", "{},D,{},500", 41, 42),
    "securities": ("date,security,ticker", "{},D,{}", "DD", "DDD"),
    "fx": ("date,currency,per_usd", "{},EUR,{}", 0.8, 0.81),
    "holidays": ("date,calendar", "{},HOME", None, None),
    "countries": ("date,country,region,market", "{},GB,uk,{}", "developed", "emerging"),
    "universes": ("date,universe,security,change", "{},V,D,{}", "join", "leave"),
    "shares": ("date,security,shares", "{},D,{}", 1050, 1200),
    "free_float": ("date,security,free_float,foreign_limit", "{},D,{},70", 80, 60),
    "holdings": ("date,security,holder,kind,percent", "{},C,State,government,{}", 10, 20),
    "dividends": ("date,security,amount,currency,note", "{},B,{},USD,Part is a FID", 0.5, 0.25),
    "actions": ("date,security,action,amount", "{},B,capital_repayment,{}", 1, 2),
    "baskets": ("date,index,security,weight", "{},MINE,D,{}", 1, 100),
    "withholding": ("date,country,percent", "{},GB,{}", 10, 15),
    "benchmarks": ("date,benchmark,value", "{},RATE,{}", 1.5, -0.5),
    "forwards": ("date,currency,per_usd", "{},EUR,{}", 0.79, 0.805),
    "ratings": ("date,company,measure,value", "{},D,score,{}", 3, 4),
    "rulings": ("date,security,ruling,reason", "{},D,extend_grace,{}", "Progress", "Good progress"),
    "accepted": ("date,security,check,detail", "{},D,stale_price,{}", "Five days", "Six days"),
}


def rows(day, value):
    return {
        f"{kind}_rows": f"{head}\n{row.format(day, values[value])}"
        for kind, (head, row, *values) in ROWS.items()
    }


def tell(books):
    books.start(
        index("TOP", more=TOP)
        + index("BROAD", more="tolerance = { move_percent = 90 }\n" + BROAD)
        + index("EVEN", more=EVEN)
        + index("MINE", more='weighting = "basket"').replace('universe = "U"', "")
        + index("SCORED", more=SCORED)
        + index("PART", universe="BROAD", more=PART)
        + index("LEVEL", more="capping = { limit = 30, months = [6], cap_entrants = true }")
        + HEDGED
        + CALM
        + "[shares]\nnotice_days = 2",
        securities_countries="date,security,country\n" + "\n".join(f"2021-01-05,{each},GB" for each in "BCD"),
        baskets_first="date,index,security,units\n2021-01-04,MINE,B,2.5",
        prices={"A": 70, "B": 60, "C": 50, "D": 40, "N": None},
        prices_later="date,security,close\n2021-01-20,N,130\n2021-02-01,A,75\n2021-03-22,B,66",
        actions_later="date,security,action\n2021-01-25,A,suspend\n2021-02-01,A,resume",
        actions_priced="date,security,action,other,new,old,price,amount\n2021-01-13,C,adjustment,,,,51,\n"
        "2021-03-17,N,takeover,D,1,2,,12",
        dividends_named="date,security,amount,reference\n2021-01-14,C,1,V1",
        securities_later="date,security,sector\n2021-01-14,C,Banks",
        reason="The start",
        **rows("2021-01-06", 0),
    )
    hear_vendors(books)
    books.publish()
    for value, retract in ((0, False), (1, False), (1, True)):
        amendment = index("TOP", more=TOP.replace("52", str(51 - value)))
        amendment += CALM.replace("target = 10", f"target = {8 + value}") + f"[shares]\nnotice_days = {value}"
        amendment += f"\n[sources]\nconfirm = {value + 1}"
        amended = {"rulebook": amendment, "from_date": "2021-03-01"}
        books.load(reason="Second thoughts", retract=retract, **amended, **rows("2021-02-10", value))
    books.load(prices="date,security,close\n2021-02-01,A,99", reason="A wrong close")
    books.restate(threshold_bp=10_000, reason="Left for now")
    books.restate(redecide=True, start="2021-01-04", reason="A wrong close")
    hold_back(books)
    books.declare("TOP", "indicative", actor="operations", reason="A fast market")
    sign(books)


def hold_back(books):
    """A custodian and a vendor disagree about B, whose indices are held and then caught up."""
    books.load(
        securities="date,security,isin\n2021-03-23,B,GB00ZZ000015",
        prices="date,security,close\n2021-03-23,C,52",
    )
    (message := books.folder / "message.fin").write_text(MESSAGE)
    books.import_files(message, options=ReadOptions(source="CUSTODIAN"))
    books.load(dividends="date,security,amount,source\n2021-03-23,B,0.2,ALPHA")
    books.load(
        rulebook=index("ALONE", universe="W", base="2021-03-22", more=LIFE), reason="New", universes=ONLY_C
    )
    assert books.publish(partial=True).held
    books.prefer("B", "2021-03-23", source="CUSTODIAN", reason="It pays")
    books.publish()


def hear_vendors(books):
    """BETA and ALPHA disagree on a dividend and a split, and BETA is preferred for the dividend."""
    dividend = "date,security,amount,reference,source,status\n{},C,{},1,{},{}"
    split = "date,security,action,new,old,source,status\n{},C,split,{},100,{},{}"
    said = [
        ("2021-03-03", 101, "BETA", ""),
        ("2021-03-03", 102, "BETA", ""),
        ("2021-03-04", 103, "ALPHA", ""),
    ]
    for day, figure, source, status in said:
        books.load(
            dividends=dividend.format(day, figure / 100, source, status),
            actions=split.format(day, figure, source, status),
        )
    books.load(rulebook='[sources]\nprecedence = ["ALPHA"]')
    books.load(actions=split.format("2021-03-04", 103, "ALPHA", "cancelled"))
    books.load(dividends=dividend.format("2021-03-04", 1.03, "ALPHA", "cancelled"))
    books.prefer("C", "2021-03-03", source="BETA", reason="The company's notice")


def sign(books):
    ana, ben = (
        Books(books.folder, books.location, key=key_file(books.folder, name)) for name in ("ana", "ben")
    )
    with ana, ben:
        for name in ("ana", "ben", "box"):
            ana.signer(name, public_key(name), server=name == "box")
        ana.signer("box", revoke=True)
        ana.four_eyes(True)
        row = {"date": "2021-03-22", "security": "B", "close": 67}
        ben.reject(ana.record("prices", [row | {"close": 76}], reason="A slip").batch, reason="So is this")
        ben.approve(ana.record("prices", [row], reason="A slip").batch)
        ana.approve(ben.restate().batch)
        ben.approve(ana.four_eyes(False).batch)


def ask(books, query, arguments):
    return json.loads(to_json(getattr(books, query)(**arguments)))


def questions(books):
    yield "log", {}
    yield "corrections", {}
    yield from ((query, {}) for query in ("announcements", "incidents", "discretion", "indices"))
    yield "signers", {}
    yield "proposals", {"answered": True}
    for batch in (batch.batch for batch in books.log() if batch.closed and batch.command != "signer"):
        yield "shares", {"known_at": batch}
        for code in ("TOP", "BROAD", "EVEN", "MINE", "SCORED", "PART", "LEVEL"):
            yield "level", {"index": code, "start": "2021-03-18", "known_at": batch}
            yield "constituents", {"index": code, "known_at": batch}
    for code in ("HEDGED", "CALM"):
        yield "level", {"index": code}
    for code in ("TOP", "BROAD", "SCORED"):
        for query in ("level", "changes", "review"):
            yield query, {"index": code}


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        with Books(folder) as books:
            tell(books)
            answers = [
                [query, arguments, ask(books, query, arguments)] for query, arguments in questions(books)
            ]
        with (HERE / f"{sys.argv[1]}.sqlite.gz").open("xb") as file:
            file.write(gzip.compress(Path(books.location).read_bytes(), mtime=0))
    (HERE / f"{sys.argv[1]}.json").write_text("[\n" + ",\n".join(map(json.dumps, answers)) + "\n]\n")
