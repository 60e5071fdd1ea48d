"""An event-sourced ledger for equity indices: any date, as known at any moment.

The public interface is the names below and the records in `indexledger.records`. All else may change.
"""

from indexledger.api import Ledger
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
