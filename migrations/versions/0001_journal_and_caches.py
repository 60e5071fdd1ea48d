"""The journal with its guards, and the caches."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_REFUSAL = "the journal is append-only"
# In SQLite only a plain INTEGER key is the row's own id.
_KEY = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "journal",
        sa.Column("position", _KEY, primary_key=True, autoincrement=False),
        sa.Column("stream", sa.Text, nullable=False),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("batch", sa.BigInteger, nullable=False),
        sa.Column("topic", sa.Text, nullable=False),
        sa.Column("day", sa.Date),
        sa.Column("hash", sa.Text, nullable=False),
        sa.Column("state", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("stream", "version", name="journal_stream_version"),
    )
    op.create_index("journal_by_day", "journal", ["topic", "day", "batch"])
    op.create_index("journal_by_batch", "journal", ["batch", "position"])
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgres()
    _create_caches()


def _guard_sqlite() -> None:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    op.execute(f"CREATE TRIGGER journal_no_update BEFORE UPDATE ON journal {refuse}")
    op.execute(f"CREATE TRIGGER journal_no_delete BEFORE DELETE ON journal {refuse}")
    # INSERT OR REPLACE deletes without firing the trigger above.
    taken = (
        "EXISTS (SELECT 1 FROM journal WHERE position = NEW.position) "
        "OR EXISTS (SELECT 1 FROM journal WHERE stream = NEW.stream AND version = NEW.version)"
    )
    op.execute(f"CREATE TRIGGER journal_no_replace BEFORE INSERT ON journal WHEN {taken} {refuse}")


def _guard_postgres() -> None:
    op.execute(
        "CREATE FUNCTION journal_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    op.execute(
        "CREATE TRIGGER journal_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON journal "
        "FOR EACH STATEMENT EXECUTE FUNCTION journal_refuse()"
    )
    # Packed prices do not compress, and trying costs more than reading them.
    op.execute("ALTER TABLE journal ALTER COLUMN state SET STORAGE EXTERNAL")


def _create_caches() -> None:
    figures = ("level", "total_return", "divisor", "market_value", "xd")
    op.create_table(
        "levels",
        sa.Column("code", sa.Text, primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("from_batch", sa.BigInteger, primary_key=True),
        sa.Column("until_batch", sa.BigInteger),
        sa.Column("business_day", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in figures),
        sa.Column("constituents", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "checkpoints",
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("from_batch", sa.BigInteger, primary_key=True),
        sa.Column("until_batch", sa.BigInteger),
        sa.Column("root", sa.Text, nullable=False),
    )
    op.create_table(
        "checkpoint_parts",
        sa.Column("root", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_index("checkpoint_parts_by_digest", "checkpoint_parts", ["digest"])
    op.create_table(
        "parts",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
