"""A ledger in a PostgreSQL database."""

from importlib.util import find_spec
from urllib.parse import quote

import sqlalchemy as sa

from ledger.errors import MissingExtraError, StorageError

# An advisory lock, since a table's cannot cover the writer that creates the table.
_WRITE_LOCK = int.from_bytes(b"idxledgr", "big")


class Postgres:
    def __init__(self, address: str) -> None:
        if find_spec("psycopg") is None:
            raise MissingExtraError("postgres", "PostgreSQL")
        try:
            url = sa.make_url(address).set(drivername="postgresql+psycopg")
        except (sa.exc.ArgumentError, ValueError):
            url = None
        # A bare @ or / in a password would spill its end into the host or database, and so into errors.
        if url is None or "@" in f"{url.host}{url.database}":
            raise StorageError(
                "That is not a PostgreSQL address. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
                "with any @ or / in the password as %40 or %2F."
            )
        secrets = [
            url.password,
            *url.normalized_query.get("password", ()),
            *url.normalized_query.get("sslpassword", ()),
        ]
        self._secrets = [form for secret in secrets if secret for form in (secret, quote(secret, safe=""))]
        self.name = str(sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database))
        timeout = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
        self.engine = sa.create_engine(url, pool_pre_ping=True, max_overflow=40, connect_args=timeout)

    def exists(self) -> bool:
        return True  # the server says if it does not

    def prepare(self) -> None:
        """Nothing to do: the database is its administrator's to create."""

    def begin_reading(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def begin_writing(self, connection: sa.Connection) -> None:
        # Read committed, so that a writer who waited for the lock sees the batch that it waited for.
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.literal(_WRITE_LOCK, sa.BigInteger))))

    def hide_secrets(self, message: str) -> str:
        for secret in self._secrets:
            message = message.replace(secret, "***")
        return message
