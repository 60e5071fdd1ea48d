"""The net return, in the levels cache."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("levels", sa.Column("net_return", sa.Double))
