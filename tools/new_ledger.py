"""Writes the SQL that starts a ledger in SQLite, from what Alembic's migrations make."""

import sqlalchemy as sa

from ledger import schema

HEADING = "-- What the migrations make in SQLite. Do not edit: `make docs` writes it."


def statements():
    engine = sa.create_engine("sqlite://")
    with engine.begin() as connection:
        schema.migrate(connection)
        made = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY rowid")
        found = ["\n".join(map(str.rstrip, text.splitlines())) for text in made.scalars()]
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    engine.dispose()
    return [*found, f"INSERT INTO alembic_version VALUES ('{revision}')"]


if __name__ == "__main__":
    script = "\n\n".join([HEADING, *(f"{each};" for each in statements())])
    (schema.migrations_folder() / schema.NEW_LEDGER).write_text(f"{script}\n", encoding="utf-8")
