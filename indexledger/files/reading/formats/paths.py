"""Expanding a list of files and folders into the files to read."""

import re
from collections.abc import Iterable
from pathlib import Path

from indexledger.files.rows import GivenRows, Source
from ledger.errors import InputError, Problem

_NOT_INPUT = re.compile(
    r"^(\.|~\$|readme|licen[cs]e|desktop\.ini$|_(success|(common_)?metadata|(started|committed)_\d+)$)"
    r"|\.md$|\.db([-.](?!csv|xlsx|parquet|toml)\w+|\d*)$",
    re.IGNORECASE,
)


def input_files(paths: Iterable[Source]) -> list[Source]:
    """The files to read, each once. A folder gives its files by name, skipping the likes of a README."""
    files: dict[Source, Source] = {}
    problems = []
    for path in paths:
        if isinstance(path, GivenRows):
            files[path] = path
            continue
        try:
            found = _expand(path)
        except FileNotFoundError:
            problems.append(Problem("no such file or folder; check the path", str(path)))
        except OSError as error:
            problems.append(Problem(f"cannot be read: {error.strerror}", str(path)))
        else:
            if not found:
                problems.append(
                    Problem("has no files to read; folders inside it are not searched", str(path))
                )
            for file in found:
                files.setdefault(file.resolve(), file)
    if problems:
        raise InputError(problems)
    return list(files.values())


def _expand(path: Path) -> list[Path]:
    path.stat()
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and is_input(file.name))


def is_input(name: str) -> bool:
    return not _NOT_INPUT.search(name)
