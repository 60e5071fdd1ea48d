"""Checking the database itself: its append-only triggers, its structure and its cached ratings."""

import sqlalchemy as sa

from indexledger.audit.findings import CACHE, GUARD, STORAGE, Findings
from ledger.days import ONE_DAY
from ledger.view import LedgerView
from projections.caches.ratings_lookup import mark, newest_snapshot, read_on
from projections.caches.store import caches_of
from projections.ratings import Ratings

# Each trigger, and what its definition must say.
_GUARDS: dict[str, dict[str, tuple[str, ...]]] = {
    "sqlite": {
        "journal_no_update": ("BEFORE UPDATE ON journal BEGIN SELECT RAISE(ABORT",),
        "journal_no_delete": ("BEFORE DELETE ON journal BEGIN SELECT RAISE(ABORT",),
        "journal_no_replace": ("BEFORE INSERT ON journal WHEN EXISTS", "BEGIN SELECT RAISE(ABORT"),
    },
    "postgresql": {"journal_append_only": ("BEFORE DELETE OR UPDATE OR TRUNCATE", "RAISE EXCEPTION")},
}
_TRIGGERS = {
    "sqlite": "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'journal'",
    "postgresql": (
        "SELECT tgname, pg_get_triggerdef(oid) || pg_get_functiondef(tgfoid) FROM pg_trigger "
        "WHERE tgrelid = 'journal'::regclass AND tgenabled IN ('O', 'A')"
    ),
}


def check_guards(connection: sa.Connection, findings: Findings) -> None:
    dialect = connection.dialect.name
    triggers = {name: str(text) for name, text in connection.exec_driver_sql(_TRIGGERS[dialect])}
    for name, phrases in _GUARDS[dialect].items():
        if not all(phrase in triggers.get(name, "") for phrase in phrases):
            findings.add(
                GUARD, f"the trigger {name}, which keeps the journal append-only, is gone or changed"
            )


def check_structure(connection: sa.Connection, findings: Findings) -> None:
    """Check SQLite's own structure. A damaged database index could hide an event from a replay."""
    if connection.dialect.name == "sqlite":
        for problem in connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars().all():
            if problem != "ok":
                findings.add(STORAGE, f"SQLite finds the file damaged: {problem}", sort="structure")


def check_snapshots(latest: LedgerView, findings: Findings) -> None:
    """Check each year's cached ratings against the journal.

    Each year is recalculated from the previous year's cached ratings, which are checked in the same way.
    """
    caches = caches_of(latest.journal)
    for day, batch, marked in caches.snapshots():
        if 1 <= batch <= latest.batch and marked == mark(view := latest.at(batch), day):
            true = read_on(view, newest_snapshot(view, day - ONE_DAY, Ratings()), day)
            if true.is_same(caches.ratings(day)):
                continue
        findings.add(
            CACHE, "the cached ratings are not those that the journal gives", sort="ratings", day=day
        )
