"""A market as a user would hand it over: a rulebook, and rows of text."""

import csv
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from types import MappingProxyType

from tests.reference.calendars import WEEKDAYS

KEYS = {
    "securities": ("date", "security"),
    "prices": ("date", "security"),
    "fx": ("date", "currency"),
    "holidays": ("calendar", "date"),
    "countries": ("date", "country"),
    "universes": ("date", "universe", "security"),
    "shares": ("date", "security"),
    "free_float": ("date", "security"),
    "holdings": ("date", "security", "holder"),
    "dividends": ("date", "security", "code"),
    "actions": ("date", "security", "action", "other"),
    "ratings": ("date", "company", "measure"),
    "rulings": ("date", "index", "security", "ruling"),
    "baskets": ("date", "index", "security"),
    "withholding": ("date", "country"),
}
KINDS = tuple(KEYS)

# A header names these even when no row fills them, since only optional columns may be missing.
REQUIRED = {"securities": ("name", "currency")}


def key(kind, row):
    return tuple(row.get(column, "") for column in KEYS[kind])


def is_ending(action):
    return action["action"] in ("takeover", "delist") and float(action.get("acceptance") or 100) >= 85


def ends_before(ending, row):
    """Whether it ends the security of a basket's row by that row's open, so that the row is refused."""
    ended, held = (WEEKDAYS.on_or_after(date.fromisoformat(each["date"])) for each in (ending, row))
    return ending["security"] == row["security"] and ended <= held


def _frozen(kind, rows):
    filled = [{column: text for column, text in row.items() if text} for row in rows]
    return tuple(MappingProxyType(row) for row in sorted(filled, key=lambda row: key(kind, row)))


@dataclass(frozen=True, repr=False)
class Market:
    """`rows` has every kind, in order of key and without empty cells, so equal facts make equal markets."""

    rulebook: str = ""
    rows: Mapping = field(default_factory=dict)
    origin: str = field(default="", compare=False)  # the call that makes it again
    amendments: tuple = ()  # each is a date, and a market of the rules from then on. `write` leaves them out.

    def __post_init__(self):
        if unknown := self.rows.keys() - KEYS.keys():
            raise ValueError(f"unknown kinds of file: {sorted(unknown)}")
        rows = {kind: _frozen(kind, self.rows.get(kind, ())) for kind in KINDS}
        object.__setattr__(self, "rows", MappingProxyType(rows))

    def __repr__(self):
        return self.origin or f"<Market of {sum(map(len, self.rows.values()))} rows>"

    def __hash__(self):
        return hash((self.rulebook, *map(len, self.rows.values())))

    def __bool__(self):
        return bool(self.rulebook) or any(self.rows.values())

    def replace(self, rulebook=None, **rows):
        """A copy with another rulebook, or with other rows of the kinds named."""
        rulebook = self.rulebook if rulebook is None else rulebook
        return Market(rulebook, {**self.rows, **rows}, amendments=self.amendments)

    def write(self, folder, *, shuffle=None, parts=1):
        """Writes the input files, and returns the folder.

        `shuffle` is a seed for the order of the rows; `parts` deals each kind over that many files.
        """
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        if self.rulebook:
            (folder / "rulebook.toml").write_text(self.rulebook, encoding="utf-8")
        rng = random.Random(shuffle)
        for kind, rows in self.rows.items():
            ordered = list(rows) if shuffle is None else rng.sample(rows, len(rows))
            for part in range(min(parts, len(rows))):
                name = kind if parts == 1 else f"{kind}-{part + 1}"
                _write_rows(folder / f"{name}.csv", kind, ordered[part::parts])
        return folder

    @classmethod
    def read(cls, folder):
        folder = Path(folder)
        rulebook = "\n".join(path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.toml")))
        rows = {kind: [] for kind in KINDS}
        for kind in KINDS:
            for path in folder.glob(f"{kind}*.csv"):
                with path.open(encoding="utf-8", newline="") as file:
                    rows[kind] += csv.DictReader(file)
        return cls(rulebook, rows)


def _write_rows(path, kind, rows):
    columns = [*KEYS[kind], *REQUIRED.get(kind, ()), *(column for row in rows for column in row)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(columns)), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
