"""Checking and upgrading the database schema. Alembic is slow to load, so only a migration uses it."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from threading import Lock

import sqlalchemy as sa

from ledger.errors import StorageError
from ledger.version import __version__

# Oldest first. A test checks this list against the migrations.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007", "0008")
NEW_LEDGER = "new_ledger.sql"  # among the migrations

# Alembic keeps its connection in a global, so two threads would migrate each other's ledgers.
_ALEMBIC = Lock()
_NEWEST, _TABLES = "has the newest schema", "tables"

_REVISION = "SELECT version_num FROM alembic_version"
_JOURNAL = "FROM pg_class WHERE oid = 'journal'::regclass"
_USE_SCHEMA = f"""
    SELECT set_config(
        'search_path', relnamespace::regnamespace::text || ',' || current_setting('search_path'), true
    )
    {_JOURNAL}
"""
_OWNER = f"SELECT relowner::regrole::text {_JOURNAL}"
# `relacl` is NULL for a table with no grants. `acldefault` then gives the owner's default rights.
_GRANTS = f"""
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type, is_grantable
    FROM aclexplode((SELECT coalesce(relacl, acldefault('r', relowner)) {_JOURNAL}))
"""


def revision(connection: sa.Connection, name: str) -> str | None:
    """The database's schema revision, or None if it is empty. A foreign or newer database is refused."""
    tables = connection.dialect.get_table_names(connection)
    if not tables:
        return None
    found = None
    if {"alembic_version", "journal"} <= set(tables) and _is_our_journal(connection):
        found = connection.exec_driver_sql(_REVISION).scalar()
    if found is None:
        raise StorageError(
            f"{name} holds other tables and is not a ledger. Give `Ledger(location)` another place."
        )
    if found not in REVISIONS:
        raise StorageError(
            f"{name} has schema revision {found}, so a release newer than {__version__} wrote it. "
            "Upgrade indexledger."
        )
    connection.info.update({_NEWEST: found == REVISIONS[-1], _TABLES: set(tables)})
    return str(found)


def is_newest(connection: sa.Connection) -> bool:
    """Whether the schema was the newest when this transaction began. An older one can still be read."""
    return bool(connection.info[_NEWEST])


def lacks(connection: sa.Connection, table: str) -> bool:
    return table not in connection.info[_TABLES]


def create_if_lacking(connection: sa.Connection, table: sa.Table) -> None:
    if lacks(connection, table.name):
        _use_the_journals_schema(connection)
        table.create(connection)
        connection.info[_TABLES].add(table.name)
        share_like_the_journal(connection, [table.name])


def share_like_the_journal(connection: sa.Connection, tables: Iterable[str]) -> None:
    for table in tables:
        if not lacks(connection, table):
            _copy_from_the_journal(connection, table)


def _is_our_journal(connection: sa.Connection) -> bool:
    """Whether the table `journal` has our columns. Another application may have a table of that name."""
    with connection.exec_driver_sql("SELECT * FROM journal LIMIT 0") as result:
        return {"position", "topic", "hash"} <= set(result.keys())


def migrations_folder() -> Path:
    """The folder of Alembic's scripts: inside this package once installed, or beside it in a checkout."""
    packaged = Path(__file__).with_name("migrations")
    return packaged if packaged.is_dir() else packaged.parent.with_name("migrations")


def upgrade(connection: sa.Connection) -> None:
    """Bring a database, which may be empty, to the newest revision."""
    before = set(connection.dialect.get_table_names(connection))
    if before:
        _use_the_journals_schema(connection)
    if before or connection.dialect.name != "sqlite" or _start_sqlite(connection) != REVISIONS[-1]:
        migrate(connection)
    connection.info.update({_NEWEST: True, _TABLES: set(connection.dialect.get_table_names(connection))})
    if before:
        share_like_the_journal(connection, sorted(connection.info[_TABLES] - before))


def migrate(connection: sa.Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")


def new_ledger_statements() -> list[str]:
    """The SQL of the tables that the migrations make in SQLite. A test checks it against them."""
    _heading, *statements = (migrations_folder() / NEW_LEDGER).read_text(encoding="utf-8").split("\n\n")
    return statements


def _start_sqlite(connection: sa.Connection) -> str:
    """Make a new ledger's tables without loading Alembic, and return their revision."""
    for statement in new_ledger_statements():  # one by one, since `executescript` would commit
        connection.exec_driver_sql(statement)
    return str(connection.exec_driver_sql(_REVISION).scalar())


def _use_the_journals_schema(connection: sa.Connection) -> None:
    """In PostgreSQL, create this transaction's tables in the journal's schema, not in the role's own."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_USE_SCHEMA)


def _copy_from_the_journal(connection: sa.Connection, table: str) -> None:
    """In PostgreSQL, give a cache's table the same owner and grants as the journal.

    Otherwise a migration would lock out every role but the one that happened to write first.
    """
    if connection.dialect.name != "postgresql":
        return
    name = connection.dialect.identifier_preparer.quote(table)
    statements = [
        # A role that may append to the journal must also be able to update and delete cached rows.
        f"GRANT {'INSERT, UPDATE, DELETE' if right == 'INSERT' else right} ON {name} TO {role}"
        + " WITH GRANT OPTION" * may_pass_on
        for role, right, may_pass_on in connection.exec_driver_sql(_GRANTS)
    ]
    _run_if_allowed(connection, "; ".join(statements))
    # Only a member of the owner's role may hand a table over. If this fails, the owner still has its grants.
    _run_if_allowed(connection, f"ALTER TABLE {name} OWNER TO {connection.exec_driver_sql(_OWNER).scalar()}")


def _run_if_allowed(connection: sa.Connection, statement: str) -> None:
    with suppress(sa.exc.ProgrammingError), connection.begin_nested():
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})  # a role may hold %
