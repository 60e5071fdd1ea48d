"""An id for each making of the caches, so that a server can tell when they were replaced."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    if sa.inspect(op.get_bind()).has_table("cache_stamp"):  # a dropped one is made again with the caches
        op.add_column("cache_stamp", sa.Column("id", sa.Text))
