"""Checks that hold whatever the facts are. A failure is a fault in this program, so it stops the work."""

from ledger.errors import LedgerError


class InvariantError(LedgerError):
    """Not a `CalculationError`, which callers may take for a fact that has yet to arrive."""


def ensure(holds: object, what: str, *where: object) -> None:
    """Unlike `assert`, it also runs under `python -O`."""
    if not holds:
        raise InvariantError(
            f"The calculation broke one of its own rules: {what} ({', '.join(map(str, where))}). "
            "Nothing was recorded. This is a fault in indexledger, not in your data; please report it."
        )
