"""Timing a whole process or a call, and the rows that report it."""

import os
import subprocess
import sys
from collections.abc import Callable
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
        return Cost(
            seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read().decode()
        )


def command(*words: object) -> Cost:
    return process(sys.executable, "-m", "indexledger", *words)


def call(work: Callable[[], object], runs: int = 5) -> float:
    """The median, in seconds."""
    seconds = []
    for _ in range(runs):
        start = perf_counter()
        work()
        seconds.append(perf_counter() - start)
    return median(seconds)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def faster(work: str, ours: float, theirs: float, target: float) -> Row:
    measured = f"{duration(ours)} against {duration(theirs)}"
    return Row(work, measured, f"{theirs / ours:.1f}× faster", f"{target}× faster", theirs / ours >= target)


def within(work: str, ours: float, base: float, target: float) -> Row:
    return Row(
        work,
        f"{duration(ours)} against {duration(base)}",
        f"{ours / base:.1f}×",
        f"at most {target}×",
        ours / base <= target,
    )


def share(work: str, measured: str, fraction: float, target: float) -> Row:
    return Row(work, measured, f"{fraction:.1%}", f"under {target:.0%}", fraction < target)
