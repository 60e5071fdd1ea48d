"""Small ledgers with a past, and ways to damage them behind the product's back."""

import sqlite3
from contextlib import closing, contextmanager
from hashlib import sha256

import sqlalchemy as sa

from tests.support import BASE, index, weekdays

LAST = "2021-03-31"
TOP = """
[index.review]
months = [3]
cutoff = "previous_month_end"
size = 2
insert_at = 2
delete_at = 3
reserves = 1
"""


def start(books):
    """X holds A, B and C, and TOP the two largest. They stand at 10, 20 and 30, with 1,000 shares each."""
    closes = {"A": 10, "B": 20, "C": 30}
    rows = [f"{day},{name},{close}" for day in weekdays(BASE, LAST)[1:] for name, close in closes.items()]
    books.start(
        index() + index("TOP", more=TOP),
        prices=closes,
        prices_later="\n".join(["date,security,close", *rows]),
    )
    books.publish()


def correct(books, day, security, close, reason="The vendor's price was wrong"):
    return books.record(
        "prices", [{"date": day, "security": security, "close": close}], reason=reason, actor="ops"
    )


def write_history(books):
    """1 import, 2 close, 3 a corrected price, 4 its restatement, 5 a new security."""
    start(books)
    correct(books, "2021-02-10", "A", 13)
    books.restate(actor="desk")
    books.load(securities="date,security,name,currency,shares\n2021-04-05,D,D plc,USD,1000")


@contextmanager
def behind_its_back(books):
    """A connection to the SQLite file with the guards lifted. They are put back, as a forger would."""
    with closing(sqlite3.connect(books.location, isolation_level=None)) as connection:
        guards = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for name, _ in guards:
            connection.execute(f"DROP TRIGGER {name}")
        yield connection
        for _, text in guards:
            connection.execute(text)


def tamper(books, script, *, forge=False):
    """With `forge`, the chain is then made afresh, so that every hash is right."""
    with behind_its_back(books) as connection:
        connection.executescript(script)
        assert connection.total_changes, "the script changed nothing"
        previous = "0" * 64
        rows = connection.execute("SELECT position, batch, topic, day, state FROM journal ORDER BY position")
        for position, batch, topic, day, state in rows.fetchall() if forge else ():
            previous = sha256(
                f"{previous}\n{position}\n{batch}\n{topic}\n{day or ''}\n".encode() + state
            ).hexdigest()
            connection.execute("UPDATE journal SET hash = ? WHERE position = ?", (previous, position))


def rewrite(position, old, new):
    """SQL that edits an event's JSON."""
    return (
        f"UPDATE journal SET state = CAST(replace(CAST(state AS TEXT), '{old}', '{new}') AS BLOB) "
        f"WHERE position = {position} AND instr(CAST(state AS TEXT), '{old}')"
    )


def position_of(books, topic, day=None):
    return books.events(topic=topic, start=day, end=day)[0].position


def faults(result):
    return [each for each in result.findings if each.fault]


def tables(books, names=("levels", "checkpoints", "checkpoint_parts", "parts")):
    """Every row, to compare bit for bit."""
    url = books.location.replace("postgresql:", "postgresql+psycopg:")
    engine = sa.create_engine(url if "://" in url else f"sqlite:///{url}", poolclass=sa.NullPool)
    with engine.connect() as connection:
        return {
            name: sorted(map(repr, connection.exec_driver_sql(f"SELECT * FROM {name}"))) for name in names
        }
