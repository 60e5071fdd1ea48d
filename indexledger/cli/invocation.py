"""Commands for the user to type next, written so that they work as printed in a fresh shell."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

_NAME = "indexledger"


def command_line(*words: str) -> str:
    return _join([*_program(), *words])


def install_line(extra: str) -> str:
    """The pip command that installs an extra. It fetches only what the extra adds to this installation."""
    return _join([_short(Path(sys.executable)), "-m", "pip", "install", f"{_NAME}[{extra}]"])


def path_word(path: str | Path) -> str:
    """A path as a command's argument, with `./` added if it would otherwise look like a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _program() -> list[str]:
    started, on_path = Path(sys.argv[0]), shutil.which(_NAME)
    if started.stem != _NAME:
        return [_short(Path(sys.executable)), "-m", _NAME]
    # If the shell found the program on PATH, it gave the full path, but the bare name is enough.
    if on_path and started.is_absolute() and Path(on_path).parent.resolve() == started.parent.resolve():
        return [_NAME]
    return [_short(started.absolute())]


def _short(program: Path) -> str:
    here = Path.cwd()
    return str(program.relative_to(here) if here in program.parent.parents else program)


def _join(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
