"""Ledgers in which release 0.2.0 made two facts of one. It exported each as `v2-identity-NAME.jsonl.gz`.

Those files must never be written again. A and B are each worth 10,000 throughout, so the divisor is 20.
"""

from tests.keys import public_key
from tests.support import index

DAYS = ("2021-01-04", "2021-01-05", "2021-01-06", "2021-01-07")
EX_DATE = DAYS[1]
HEAD = "date,security,amount,reference\n"
SPLITS = "date,security,action,new,old,reference\n"


def start(books, closes_of_a=(10, 10, 10, 10), **files):
    books.load(
        rulebook=index(more="net_return = true"),
        securities="date,security,name,currency,shares,country\n"
        + "".join(f"{DAYS[0]},{name},{name} plc,USD,1000,US\n" for name in "AB"),
        universes="date,universe,security,change\n" + "".join(f"{DAYS[0]},U,{name},join\n" for name in "AB"),
        prices="date,security,close\n"
        + "".join(f"{day},A,{close}\n{day},B,10\n" for day, close in zip(DAYS, closes_of_a, strict=True)),
        withholding="date,country,percent\n2021-01-01,USA,30",
        **files,
    )


def approved(ana, ben):
    """A missed dividend was proposed by hand and by the vendor, and both were approved and restated."""
    start(ana)
    ana.publish()
    for name in ("ana", "ben"):
        ana.signer(name, public_key(name))
    ana.four_eyes(True)
    proposals = [ana.load(dividends=f"{HEAD}{EX_DATE},A,0.2,{name}", reason="Late") for name in ("", "R1")]
    for proposal in proposals:
        ben.approve(proposal.batch)
    ben.approve(ana.restate().batch)


def country(ana, _):
    """The rate of USA was corrected under the code US, and the old rate went on applying."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,")
    ana.load(withholding="date,country,percent\n2021-01-01,US,15", reason="The treaty rate")
    ana.publish()


def country_late(ana, _):
    """The same, but the days had closed, and so the correction moved nothing."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,")
    ana.publish()
    ana.load(withholding="date,country,percent\n2021-01-01,US,15", reason="The treaty rate")
    ana.restate()


def one_file(ana, _):
    """One file gave a split with its reference and without, and both applied."""
    start(ana, (10, 5, 5, 5), actions=f"{SPLITS}{EX_DATE},A,split,2,1,\n{EX_DATE},A,split,2,1,V1")
    ana.publish()


def moved_onto(ana, _):
    """A vendor moved its dividend to the date on which it had been entered by hand."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,\n2021-02-09,A,0.25,R1")
    ana.load(dividends=f"{HEAD}{EX_DATE},A,0.25,R1", reason="Brought forward")
    ana.publish()


def forgotten(ana, _):
    """A reference was first given on a closed day, which recorded nothing. The vendor then moved it."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,")
    ana.publish()
    ana.load(dividends=f"{HEAD}{EX_DATE},A,0.2,R1", reason="The vendor's file")
    ana.load(dividends=f"{HEAD}{DAYS[2]},A,0.25,R1", reason="The vendor's correction")
    ana.restate()


def two_dates(ana, _):
    """One file moved R1, and gave new terms with no reference for its old date. Both rows stood as R1."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,R1")
    ana.load(dividends=f"{HEAD}{EX_DATE},A,0.3,\n{DAYS[2]},A,0.25,R1", reason="An update")
    ana.publish()


def sound(ana, _):
    """Nothing here is wrong: a doubled rate was retracted, and one file gave two dividends of one key."""
    start(ana, dividends=f"{HEAD}{EX_DATE},A,0.2,\n{EX_DATE},A,0.5,R1")
    ana.load(withholding="date,country,percent\n2021-01-01,US,15")
    ana.load(withholding="date,country\n2021-01-01,USA", retract=True, reason="The treaty rate applies")
    ana.publish()


STORIES = (approved, country, country_late, one_file, moved_onto, forgotten, two_dates, sound)
