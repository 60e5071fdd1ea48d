"""Which edition of the calculation, and which layout, the caches have."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # It starts empty, so that whatever an earlier release cached is passed over.
    op.create_table(
        "cache_stamp",
        sa.Column("edition", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("layout", sa.Integer, nullable=False),
    )
