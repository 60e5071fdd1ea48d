"""Checks of what must be true for any input. A failure is a fault in this program, so it stops the work."""

from ledger.errors import LedgerError


class InvariantError(LedgerError):
    """The calculation broke one of its own rules, which is a fault in this program.

    This is not a `CalculationError`, because callers may take a `CalculationError` to mean that a fact has
    yet to arrive.
    """


def ensure(holds: object, what: str, *where: object) -> None:
    """Raise `InvariantError` unless `holds` is true. Unlike `assert`, this also runs under `python -O`."""
    if not holds:
        raise InvariantError(
            f"The calculation broke one of its own rules: {what} ({', '.join(map(str, where))}). "
            "Nothing was recorded. This is a fault in indexledger, not in your data; please report it."
        )
