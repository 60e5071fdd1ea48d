"""A ledger in a PostgreSQL database."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from urllib.parse import quote

import sqlalchemy as sa

from ledger.errors import MissingExtraError, StorageError

# An advisory lock, since a table's cannot cover the writer that creates the table.
_WRITE_LOCK = int.from_bytes(b"idxledgr", "big")

# A server may be set to round what it sends to 15 digits, which would change levels unseen.
_EXACT_FLOATS = "SET LOCAL extra_float_digits = 3"
# Or to acknowledge a commit before it is on disk. Its stricter settings are left as they are.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)

# A bare @, / or ? in a password would spill its end into the host or database, and so into errors.
_UNAMBIGUOUS = re.compile(r"[\w+]+://([^@/?]*@)?[^@]*")


class Postgres:
    def __init__(self, address: str) -> None:
        try:
            from psycopg.pq import Conninfo
        except ImportError:
            raise MissingExtraError("postgres", "PostgreSQL") from None
        url = _parse(address, {option.keyword.decode() for option in Conninfo.get_defaults()})
        secrets = [
            url.password,
            *url.normalized_query.get("password", ()),
            *url.normalized_query.get("sslpassword", ()),
        ]
        self._secrets = [form for secret in secrets if secret for form in (secret, quote(secret, safe=""))]
        self.name = str(sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database))
        defaults = {"connect_timeout": 10, "application_name": "indexledger"}
        options = {name: value for name, value in defaults.items() if name not in url.query}
        try:
            self.engine = sa.create_engine(
                url, pool_pre_ping=True, max_overflow=40, connect_args={**options, "client_encoding": "utf8"}
            )
        except sa.exc.ArgumentError:
            raise _not_an_address() from None

    def exists(self) -> bool:
        return True  # connecting reports a missing database

    def prepare(self) -> None:
        """Nothing to do: the database is its administrator's to create."""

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
        """The cause and the way out, with no password."""
        cause = str(error).strip().partition("\n")[0]
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        return f"{cause.rstrip('.')}. Check the address, the role's rights, and that the server is up."


def _parse(address: str, options: Collection[str]) -> sa.URL:
    with suppress(sa.exc.ArgumentError, ValueError):
        url = sa.make_url(address).set(drivername="postgresql+psycopg")
        # Only libpq's own options: the driver would take others, such as autocommit, as arguments.
        if _UNAMBIGUOUS.fullmatch(address) and address.isprintable() and url.query.keys() <= set(options):
            return url
    raise _not_an_address()


def _not_an_address() -> StorageError:
    return StorageError(
        "That is not a PostgreSQL address. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any "
        "@ / ? & in the password as %40 %2F %3F %26, and after a ? only libpq's options, such as sslmode."
    )
