"""Tiny ledgers, written in the user's own input format."""

import csv
import io
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

import pytest

from indexledger import Ledger
from indexledger.cli import main
from indexledger.files.rows import given_rows

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
BASE = "2021-01-04"  # a Monday
EFFORT = int(os.environ.get("TEST_EFFORT", "1"))  # multiplies examples and seeds: see docs/testing.md

# For a slow test that takes `location`: PostgreSQL only at a higher effort.
postgres_if_thorough = pytest.mark.parametrize(
    "location", ["sqlite", pytest.param("postgres", marks=pytest.mark.thorough)], indirect=True
)


def index(code="X", *, universe="U", currency="USD", base=BASE, more=""):
    """A rulebook for one index that starts at 1000."""
    return (
        f'[[index]]\ncode = "{code}"\nname = "Index {code}"\ncurrency = "{currency}"\n'
        f'base_date = {base}\nbase_value = 1000\nuniverse = "{universe}"\n{dedent(more)}\n'
    )


def basket_index(code="X", *, more=""):
    """A rulebook for one basket that starts at 1000."""
    return index(code, more=f'weighting = "basket"\n{dedent(more)}').replace('universe = "U"\n', "")


def weekdays(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    return [str(day) for day in days if day.weekday() < 5]


def write_rows(folder, kind, rows):
    path = folder / f"{kind}.csv"
    path.write_bytes(given_rows(kind, rows).data)
    return path


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def run(*words):
    """The command line, in this process."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    status = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code or 0
    return Ran(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


class Books(Ledger):
    """A ledger with a folder to write its input files in."""

    def __init__(self, folder, location=None, **options):
        self.folder, self.location = Path(folder), str(location or Path(folder, "ledger.db"))
        self._imports = count(1)
        super().__init__(self.location, **options)

    def write(self, **files):
        """A new folder with a file for each kind. `rulebook` is TOML, and the rest are CSV."""
        folder = self.folder / f"input-{next(self._imports)}"
        folder.mkdir()
        for kind, text in files.items():
            name = f"{kind}.toml" if kind.startswith("rulebook") else f"{kind}.csv"
            lines = [line.strip() for line in text.strip().splitlines()]
            (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return folder

    def load(self, *, reason=None, retract=False, from_date=None, **files):
        return self.import_files(self.write(**files), reason=reason, retract=retract, from_date=from_date)

    def load_rows(self, rows, rulebook=None, **options):
        """Import `{kind: [row, ...]}`, and the text of a rulebook, as one batch."""
        with TemporaryDirectory() as folder:
            paths = [write_rows(Path(folder), kind, each) for kind, each in rows.items() if each]
            if rulebook:
                paths.append(Path(folder, "rulebook.toml"))
                paths[-1].write_text(rulebook, encoding="utf-8")
            return self.import_files(paths, **options)

    def start(self, rulebook=None, *, prices=None, shares=1000, outside=(), **files):
        """List securities in dollars on the base date, at these prices, and in U unless `outside`."""
        prices = prices or {"A": 10, "B": 20}
        listed = "".join(f"{BASE},{name},{name} plc,USD,{shares}\n" for name in prices)
        closes = "".join(f"{BASE},{name},{price}\n" for name, price in prices.items() if price)
        joins = "".join(f"{BASE},U,{name},join\n" for name in prices if name not in outside)
        return self.load(
            rulebook=rulebook or index(),
            securities_start=f"date,security,name,currency,shares\n{listed}",
            prices_start=f"date,security,close\n{closes}",
            universes_start=f"date,universe,security,change\n{joins}",
            **files,
        )

    def on(self, day, code="X", **options):
        """The one row of `level --on`."""
        (row,) = self.level(code, on=day, **options)
        return row

    def members(self, day, code="X", **options):
        return [row.security for row in self.constituents(code, on=day, **options)]

    def cli(self, *words):
        return run(*words, "--db", self.location)
