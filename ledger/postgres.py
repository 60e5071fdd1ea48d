"""A ledger in a PostgreSQL database."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from urllib.parse import quote

import sqlalchemy as sa

from ledger.errors import MissingExtraError, StorageError

# The write lock is an advisory lock, since a table lock cannot cover the writer that creates the table.
_WRITE_LOCK = int.from_bytes(b"idxledgr", "big")

# A server may be set to round what it sends to 15 digits, which would change levels unseen.
_EXACT_FLOATS = "SET LOCAL extra_float_digits = 3"
# A server may also be set to acknowledge a commit before it is on disk. Stricter settings are left alone.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)

# An unescaped @, / or ? in a password would make the rest of the password parse as the host or database name,
# which error messages show.
_UNAMBIGUOUS = re.compile(r"[\w+]+://(?P<login>[^@/?]*@)?(?P<hosts>[^@/?]*)(?P<rest>[^@]*)")

# PostgreSQL leaves a schema off the search path, with no error, if the role may not use it.
_HIDDEN = """
    SELECT quote_ident(nspname), quote_ident(current_user)
    FROM pg_namespace JOIN pg_class ON relnamespace = pg_namespace.oid
    WHERE relname = 'journal_by_batch' AND NOT has_schema_privilege(pg_namespace.oid, 'USAGE')
    AND nspname IN (
        SELECT btrim(part, ' "') FROM unnest(string_to_array(current_setting('search_path'), ',')) AS part
    )
"""


class Postgres:
    """The PostgreSQL back end of `Database`: connecting, locking and explaining errors."""

    def __init__(self, address: str) -> None:
        try:
            from psycopg.pq import Conninfo
        except ImportError:
            raise MissingExtraError("postgres", "PostgreSQL") from None
        url, place = _parse(address, {option.keyword.decode() for option in Conninfo.get_defaults()})
        secrets = [
            url.password,
            *url.normalized_query.get("password", ()),
            *url.normalized_query.get("sslpassword", ()),
        ]
        self._secrets = [form for secret in secrets if secret for form in (secret, quote(secret, safe=""))]
        self.name = f"postgresql://{f'{url.username}@' if url.username else ''}{place}"
        defaults = {"connect_timeout": 10, "application_name": "indexledger"}
        options = {name: value for name, value in defaults.items() if name not in url.query}
        # Use no prepared statements: a connection pooler may give the session to another client after each
        # transaction.
        fixed = {"client_encoding": "utf8", "prepare_threshold": None}
        try:
            self.engine = sa.create_engine(
                url, pool_pre_ping=True, max_overflow=40, connect_args={**options, **fixed}
            )
        except sa.exc.ArgumentError:
            raise _not_an_address() from None

    def exists(self) -> bool:
        return True  # connecting reports a missing database

    def refuse_if_hidden(self, connection: sa.Connection) -> None:
        if found := connection.exec_driver_sql(_HIDDEN).first():
            schema, role = found
            raise StorageError(
                f"The role {role} lacks the right to see the ledger at {self.name}. Ask its owner for "
                f"GRANT USAGE ON SCHEMA {schema} TO {role}, and for rights to the tables in that schema."
            )

    def place(self) -> AbstractContextManager[None]:
        return nullcontext()  # only an administrator creates the database

    @contextmanager
    def snapshot(self, connection: sa.Connection) -> Iterator[None]:
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; {_EXACT_FLOATS}"
        )
        yield

    def begin_writing(self, connection: sa.Connection, waiting: Callable[[], object]) -> None:
        # Read committed, so that a writer who waited for the lock sees the batch that it waited for.
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; {_EXACT_FLOATS}; {_DURABLE}"
        )
        if not connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_WRITE_LOCK})").scalar():
            waiting()
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")

    def explain(self, error: BaseException | None) -> str:
        """A database error as a message with advice. Any password is masked."""
        cause = str(error).strip().partition("\n")[0]
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        return f"{cause.rstrip('.')}. Check the address, the role's rights, and that the server is up."


def _parse(address: str, options: Collection[str]) -> tuple[sa.URL, str]:
    """Parse an address into a URL, and a text of only its hosts and database, which is safe to show."""
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    parts = _UNAMBIGUOUS.fullmatch(address)
    if not parts or not address.isprintable():
        raise _not_an_address()
    with suppress(sa.exc.ArgumentError, ValueError, ProgrammingError):
        url = sa.make_url(f"postgresql+psycopg://{parts['login'] or ''}{parts['rest']}")
        # Parse the hosts with libpq, since SQLAlchemy accepts several hosts, or a socket, only as query
        # options.
        hosts = {name: str(each) for name, each in conninfo_to_dict(f"postgresql://{parts['hosts']}").items()}
        query = {**hosts, **url.query}
        if isinstance(port := query.get("port"), str):
            if not re.fullmatch(r"[\d,]*", hosts.get("port", "") + port):
                raise _not_an_address()
            if "," not in port:  # one port serves every host
                query["port"] = ",".join(port for _ in str(query.get("host")).split(","))
        # Only libpq's own options: the driver would take others, such as autocommit, as arguments.
        if query.keys() <= set(options):
            return url.set(query=query), parts["hosts"] + parts["rest"].partition("?")[0]
    raise _not_an_address()


def _not_an_address() -> StorageError:
    return StorageError(
        "That is not a PostgreSQL address. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any "
        "@ / ? & in the password as %40 %2F %3F %26, and after a ? only libpq's options, such as sslmode."
    )
