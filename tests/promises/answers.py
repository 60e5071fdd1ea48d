"""All that a ledger says, as text at full precision, so that equal answers are equal bits."""

from indexledger import LedgerError
from indexledger.files.writing import to_csv
from ledger.database import Database

CACHES = ("levels", "checkpoints", "checkpoint_parts", "parts", "standing_ratings", "subjects")


def answers(ledger, days, codes, *, known_at=None):
    """By question: every index's levels, published too, and for some `codes` and `days` all the rest."""
    found = {}

    def ask(query, *subject, **options):
        try:
            answer = to_csv(getattr(ledger, query)(*subject, **options, known_at=known_at))
        except LedgerError as refusal:
            answer = f"refused: {refusal}"
        found[" ".join([query, *subject, *map(str, options.values())])] = answer

    for index in ledger.indices(known_at=known_at):
        if index.status == "running":
            ask("level", index.index)
    for code in codes:
        ask("changes", code)
        for day in days:
            ask("constituents", code, on=day)
            ask("review", code, on=day)
    for day in days:
        ask("shares", on=day)
    return found


def history(ledger, *, known_at=None):
    """What also depends on when and how the facts came."""
    queries = ("indices", "log", "events", "corrections")
    return {query: to_csv(getattr(ledger, query)(known_at=known_at)) for query in queries}


def assert_same(found, expected):
    """Names the first line that differs, where a plain assertion would print every answer."""
    assert found.keys() == expected.keys()
    for question, answer in expected.items():
        lines = found[question].splitlines(), answer.splitlines()
        for line, wanted in zip(*lines, strict=False):
            assert line == wanted, f"{question}:\n{lines[1][0]}\n{line}\n{wanted} was expected"
        assert found[question] == answer, f"{question}: {len(lines[0])} lines, not {len(lines[1])}"


def sql(location, *statements):
    """Go behind the ledger's back. Gives the rows of the last statement."""
    database = Database(location)
    try:
        with database.backend.engine.begin() as connection:
            results = [connection.exec_driver_sql(statement) for statement in statements]
            return [tuple(row) for row in results[-1]] if results[-1].returns_rows else None
    finally:
        database.close()


def journal(location):
    return sql(location, "SELECT * FROM journal ORDER BY position")


def delete_caches(location, tables=CACHES):
    sql(location, *(f"DELETE FROM {table}" for table in tables))
