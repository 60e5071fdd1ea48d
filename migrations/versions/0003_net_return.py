"""The net return, in the levels cache."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    if sa.inspect(op.get_bind()).has_table("levels"):  # a dropped cache is made again when it is filled
        op.add_column("levels", sa.Column("net_return", sa.Double))
