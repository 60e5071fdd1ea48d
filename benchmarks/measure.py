"""Timing a whole process or a call, and the rows that report it."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import median
from tempfile import TemporaryFile
from time import perf_counter


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    ratio: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # at the peak
    output: str = ""
    processor_seconds: float = 0


def process(*words: object) -> Cost:
    with TemporaryFile() as output, TemporaryFile() as errors:
        start = perf_counter()
        child = subprocess.Popen([str(word) for word in words], stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            raise RuntimeError(f"{words} failed: {errors.read().decode()[-2000:]}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Cost(seconds, megabytes, output.read().decode(), usage.ru_utime + usage.ru_stime)


def command(*words: object) -> Cost:
    return process(sys.executable, "-m", "indexledger", *words)


def command_without(stages: str, *words: object) -> Cost:
    """`stages` are names from `benchmarks.without`, with commas between them."""
    return process(sys.executable, "-m", "benchmarks.without", stages, *words)


class Timing(tuple[float, ...]):
    """The seconds of several runs."""

    @property
    def seconds(self) -> float:
        return median(self)

    def __str__(self) -> str:
        scale, unit = (1000, "ms") if self.seconds < 0.1 else (1, "s")
        places = 2 if self.seconds * scale < 10 else 1 if self.seconds * scale < 100 else 0
        middle, low, high = (f"{each * scale:.{places}f}" for each in (self.seconds, min(self), max(self)))
        return f"{middle} {unit}" + f" ({low}–{high})" * (len(self) > 1)


def timing(costs: Iterable[Cost]) -> Timing:
    return Timing(cost.seconds for cost in costs)


def call(work: Callable[[], object], runs: int = 5) -> Timing:
    seconds = []
    for _ in range(runs):
        start = perf_counter()
        work()
        seconds.append(perf_counter() - start)
    return Timing(seconds)


def faster(work: str, ours: Timing, theirs: Timing, target: float) -> Row:
    ratio = theirs.seconds / ours.seconds
    return Row(work, f"{ours} against {theirs}", f"{ratio:.1f}× faster", f"{target}× faster", ratio >= target)


def within(work: str, ours: Timing, base: Timing, target: float) -> Row:
    ratio = ours.seconds / base.seconds
    return Row(work, f"{ours} against {base}", f"{ratio:.1f}×", f"at most {target:.3g}×", ratio <= target)


def share(work: str, measured: str, fraction: float, target: float) -> Row:
    return Row(work, measured, f"{fraction:.1%}", f"under {target:.0%}", fraction < target)


def bound(work: str, part: Timing, base: Timing) -> Row:
    """A part of the row above, with no target of its own. It shows what that row cannot beat."""
    return Row(work, f"{part} against {base}", f"{part.seconds / base.seconds:.1f}×")


def ceiling(work: str, part: Timing, theirs: Timing) -> Row:
    """Likewise, for a row that is to be faster than another's."""
    return Row(work, f"{part} against {theirs}", f"{theirs.seconds / part.seconds:.1f}× faster")
