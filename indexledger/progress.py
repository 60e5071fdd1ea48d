"""How long work reports that it is getting on."""

from collections.abc import Callable

# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


def quiet(task: str, done: int, total: int) -> None:
    """The progress report for a caller who wants none."""
