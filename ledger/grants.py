"""In PostgreSQL, a cache's table gets the journal's schema, owner and grants, whoever creates it.

Otherwise a migration would lock out every role but the one that happened to write first.
"""

from contextlib import suppress

import sqlalchemy as sa

_JOURNAL = "FROM pg_class WHERE oid = 'journal'::regclass"
_USE_SCHEMA = f"""
    SELECT set_config(
        'search_path', relnamespace::regnamespace::text || ',' || current_setting('search_path'), true
    )
    {_JOURNAL}
"""
_OWNER = f"SELECT relowner::regrole::text {_JOURNAL}"
# A table that nobody has granted anything on has no list, and its owner has every right.
_GRANTS = f"""
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type, is_grantable
    FROM aclexplode((SELECT coalesce(relacl, acldefault('r', relowner)) {_JOURNAL}))
"""


def use_the_journals_schema(connection: sa.Connection) -> None:
    """For new tables, until the transaction ends. A role's own schema may come first on its path."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_USE_SCHEMA)


def copy_from_the_journal(connection: sa.Connection, table: str) -> None:
    if connection.dialect.name != "postgresql":
        return
    name = connection.dialect.identifier_preparer.quote(table)
    statements = [
        # The journal is only appended to, but whoever does that must also change and delete cached rows.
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
