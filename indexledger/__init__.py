"""An event-sourced ledger for equity indices: any date, as known at any moment.

The public interface is the names below and the records in `indexledger.records`. All else may change.
"""

# ruff: noqa: E402
from typing import TYPE_CHECKING, Any

from indexledger.startup import refuse_hidden_packages

refuse_hidden_packages()

from indexledger.files.options import ReadOptions
from indexledger.records.table import Records
from ledger.errors import (
    CalculationError,
    InputError,
    LedgerError,
    MissingExtraError,
    NotFoundError,
    Problem,
    StorageError,
)
from ledger.version import __version__

if TYPE_CHECKING:
    from indexledger.api import Ledger

__all__ = [
    "CalculationError",
    "InputError",
    "Ledger",
    "LedgerError",
    "MissingExtraError",
    "NotFoundError",
    "Problem",
    "ReadOptions",
    "Records",
    "StorageError",
    "__version__",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command can prepare the interpreter before SQLAlchemy comes in.
    if name != "Ledger":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from indexledger.api import Ledger

    return Ledger
