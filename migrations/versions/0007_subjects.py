"""A cache of whom each event is about."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    key = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "subjects",
        sa.Column("position", key, primary_key=True, autoincrement=False),
        sa.Column("names", sa.Text, nullable=False),
    )
