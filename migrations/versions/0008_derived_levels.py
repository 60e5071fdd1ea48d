"""The cache of levels takes derived indices, which have only a level, and each day's rounding."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_OF_MEMBERS = ("total_return", "divisor", "market_value", "xd", "constituents")


def upgrade() -> None:
    tables = sa.inspect(op.get_bind())
    if not tables.has_table("levels") or "decimals" in [
        each["name"] for each in tables.get_columns("levels")
    ]:
        return  # a cache may have been dropped, and any write makes it again in today's form
    # SQLite cannot alter a column, so there Alembic copies the table.
    with op.batch_alter_table("levels", table_kwargs={"sqlite_with_rowid": False}) as table:
        for name in _OF_MEMBERS:
            table.alter_column(name, nullable=True)
        table.add_column(sa.Column("decimals", sa.Integer))
