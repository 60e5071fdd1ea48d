"""Where the notes and problems of one file or sheet go."""

from attrs import frozen

from indexledger.files.reading import limits
from indexledger.files.tables import Reading
from ledger.errors import InputError, Problem

_NAMES_SHOWN = 8


def refusal(source: str, message: str, line: int | None = None) -> InputError:
    return InputError([Problem(message, source, line)])


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: list[str], shown: int = _NAMES_SHOWN) -> str:
    more = len(names) - shown
    return ", ".join(name[:60] for name in names[:shown]) + (f" and {more:,} more" if more > 0 else "")


@frozen
class Report:
    """Collects the notes and problems of one file or sheet into its `Reading`."""

    reading: Reading
    source: str

    def note(self, text: str) -> None:
        note = f"{self.source}: {text}"
        if note not in self.reading.notes:
            self.reading.notes.append(note)

    def problem(self, message: str, line: int | None = None, column: str = "", value: str = "") -> None:
        """Note a problem with one row. Reading goes on, unless there are too many problems."""
        if len(self.reading.problems) >= limits.PROBLEMS:
            raise self.refusal(f"reading stopped after {limits.PROBLEMS:,} problems; mend those first")
        self.reading.problems.append(Problem(message, self.source, line, column, value))

    def refusal(self, message: str, line: int | None = None, column: str = "", value: str = "") -> InputError:
        """An error for the caller to raise, when no more of the table can be read."""
        return InputError([Problem(message, self.source, line, column, value)])
