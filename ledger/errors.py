"""Every way in which a request can be refused. Each message is written for the user."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from attrs import frozen

_PROBLEMS_SHOWN = 100
_VALUE_SHOWN = 60


class LedgerError(Exception):
    """A request was refused. Nothing was recorded, unless the error has a `receipt`."""

    receipt: Any = None  # set if an earlier step of the same call recorded a batch


class RevokedError(LedgerError):
    """The caller has the name of a signer whose keys have all been revoked."""


class NotFoundError(LedgerError):
    """The ledger holds no such index, security, batch or day."""


class CalculationError(LedgerError):
    """The recorded facts do not allow a level to be calculated, for example because a rate is missing."""

    # If only one index cannot be calculated: its code, and the day.
    index = ""
    day = date.min

    def blame(self, index: str, day: date) -> None:
        if not self.index:
            self.index, self.day = index, day


class LimitsError(CalculationError):
    """An index's limits on weights cannot all hold on a day."""

    def __init__(self, message: str, index: str = "", day: date = date.min) -> None:
        super().__init__(message)
        self.index, self.day = index, day


class StorageError(LedgerError):
    """The database is missing, busy, full, damaged or from a newer release."""


class LostCommitError(StorageError):
    """The connection broke during a commit, which the server may have completed."""


class MissingExtraError(LedgerError):
    """An optional dependency is not installed."""

    def __init__(self, extra: str, purpose: str) -> None:
        from importlib.metadata import distributions  # slow to load

        # If indexledger is installed, pip keeps it and fetches only the extra's dependencies.
        is_installed = any(distributions(name="indexledger"))
        how = (
            f"Run: pip install 'indexledger[{extra}]'"
            if is_installed
            else f"In the project's folder, run: pip install '.[{extra}]'"
        )
        super().__init__(f"{purpose} needs the '{extra}' extra. {how}")


def is_in_memory(source: str) -> bool:
    """Whether a source names rows that came from no file. Such names look like `<DataFrame 1>`."""
    return source.startswith("<") and source.endswith(">")


def line_words(source: str, line: int) -> str:
    """How a message cites a line: "line 5" for a file, or "row 3 (counting from 0)" for rows in memory."""
    if not is_in_memory(source):
        return f"line {line}"
    return f"row {line - 2} (counting from 0)" if line > 1 else "headings"


def place_words(source: str, line: int) -> str:
    return f"{source}, {line_words(source, line)}"


@frozen
class Problem:
    """One thing that is wrong with an input, and the place where it was found."""

    message: str  # what is wrong, and the way out
    file: str = ""
    line: int | None = None
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        value = self.value if len(self.value) <= _VALUE_SHOWN else self.value[:_VALUE_SHOWN] + "..."
        place = [
            self.file,
            line_words(self.file, self.line) if self.line else "",
            f"column {self.column}" if self.column else "",
            f"value {value!r}" if value else "",
        ]
        where = ", ".join(part for part in place if part)
        # Keep the message to one line, even if a file name, heading or key contains a line break.
        return " ".join((f"{where}: {self.message}" if where else self.message).splitlines())


class InputError(LedgerError):
    """Bad input. `problems` lists every problem that was found, not only the first."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        lines = [str(problem) for problem in self.problems[:_PROBLEMS_SHOWN]]
        if len(self.problems) > _PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - _PROBLEMS_SHOWN:,} more")
        super().__init__("\n".join(lines))


class FieldError(ValueError):
    """A record refused one of its fields. Readers add the file and line to make a `Problem`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field}: {message}")
        self.field = field
        self.message = message


def missing_rate(currency: str, day: date, purpose: str) -> CalculationError:
    return CalculationError(
        f"There is no exchange rate for {currency} on or before {day}, which {purpose} needs. "
        f"Import an fx file with a row for {currency} (date,currency,per_usd)."
    )
