"""Files as another house would send them, for the ledger of the fixture `small`."""

from tests.support import BASE, index

OPEN = "2021-01-05"

LISTED = f"""
    date,security,name,currency,shares,free_float,country,exchange,subsector,sedol,isin,cusip,ticker
    {BASE},A,Alder plc,USD,1000000,50,USA,NYS,0537,0263494,US0378331005,037833100,ALD
    {BASE},B,Birch plc,USD,2000000,100,,,,,,,
    {BASE},C,Cedar plc,USD,3000000,80,,,,,,,
"""


def open_books(books, rulebook=None):
    """A is worth 50 million and B 100, so the divisor is 150,000. C is outside. Closed on the base date."""
    books.load(
        rulebook=rulebook or index(),
        securities=LISTED,
        prices=f"date,security,close\n{BASE},A,100\n{BASE},B,50\n{BASE},C,20",
        universes=f"date,universe,security,change\n{BASE},U,A,join\n{BASE},U,B,join",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8\n{BASE},GBP,0.75",
    )
    books.publish()
    return books


HEADINGS = (
    "Index Code,Index Sector/Name,Old Number of Constituents,New Number of Constituents,"
    "Previous Market Capitalisation,New Market Capitalisation,Previous Divisor,New Divisor,"
    "XD Adjustment Value",
    "Cons Code,Constituent Name,SEDOL,ISIN,Country Code,Exchange Code,Currency Code,Index Marker,"
    "Closing Subsector Code,New Subsector Code,Closing Price,Price Adjustment Factor,Adjusted Price,"
    "Previous Shares In Issue,New Shares In Issue,Previous Investability Weight,New Investability Weight,"
    "Amendment Code,Amendment Notes",
    "Cons Code,Constituent Name,SEDOL,ISIN,Country Code,Exchange Code,Subsector Code,Shares in Issue,"
    "Investability Weight,Ex-Dividend Date,Dividend Amount,Currency Code,Index Marker,XD Adjustment Value,"
    "FTSE Dividend Code,FTSE Dividend Notes",
)
QUIET = "X,Index X,2,2,150.000000,150.000000,0.150000,0.150000,0.000"
ALDER = 'A,"Alder plc",0263494,US0378331005,USA,NYS'


def tracker(*, totals=QUIET, amendments=(), dividends=(), first="05/01/2021"):
    lines = [
        *(first, "Index X Tracker Service", ""),
        *("TRACK01- Index level data", "", HEADINGS[0], totals, "YYYYYYYYYY", ""),
        *("TRACK02- Stock level data - weighting amendments", "", HEADINGS[1], *amendments, "YYYYYYYYYY", ""),
        *("TRACK03- Stock level data - Ex-dividend changes", "", HEADINGS[2], *dividends, "YYYYYYYYYY"),
        "XXXXXXXXXX",
    ]
    return "\n".join(lines) + "\n"


def rates(*rows, day="05/01/2021"):
    lines = [f"{day} (C) Acme, Inc.", " Acme Trader (Exchange Rates)", "", *(f"{day},{row}" for row in rows)]
    return "\n".join([*lines, "XXXXXXXXXX", ""])


def save(books, text, name="acme.csv"):
    path = books.folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


# A repays 10 of its 100, taking 5 million from the index, and pays 2.90 on 500,000 shares: 10 points.
REPAYMENT = f"{ALDER},USD,X,,,100.000000,0.900000,90.000000,,,,,CP,Cap Repayment USD 10"
DIVIDEND = f"{ALDER},0537,1000000,50.00,05/01/2021,2.900000,USD,X,10.000,F,"
BUSY = tracker(
    totals="X,Index X,2,2,150.000000,145.000000,0.150000,0.145000,10.000",
    amendments=[REPAYMENT],
    dividends=[DIVIDEND],
)
BUSY_FACTS = {
    "actions": f"date,security,action,amount\n{OPEN},A,capital_repayment,10",
    "dividends": f"date,security,code,amount\n{OPEN},A,F,2.9",
}

WEEK = f"date,level\n{BASE},1000\n{OPEN},1013.33\n2021-01-06,1026.67\n2021-01-07,1040\n2021-01-08,1053.33\n"


def found(books, text, **options):
    rows = books.reconcile(save(books, text), **options)
    return [(row.subject, row.item, row.in_file, row.in_ledger) for row in rows]
