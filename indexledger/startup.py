"""Preparing a Python process, before the rest of the package is imported."""

import gc
import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("ledger", "projections")
_BAD_INPUT = 2


def collect_seldom() -> None:
    """Run the garbage collector less often: imports and replays make many objects, but hardly any cycles."""
    gc.set_threshold(200_000, 30, 30)


def refuse_hidden_packages() -> None:
    """Stop with a clear error if a user's own `ledger.py` or `projections.py` hides our package of that name.

    The packages are located without being imported, so that no file of the user's is run.
    """
    home = Path(__file__).parent.parent
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            continue  # the import will say that it is missing
        found = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
        if found.resolve() == (home / name).resolve():
            continue
        message = (
            f"{found} hides the package '{name}', which is part of indexledger: Python finds yours first. "
            f"Rename it, for example to my_{found.name}."
        )
        if _is_command():
            print(f"Error: {message}", file=sys.stderr)
            sys.exit(_BAD_INPUT)
        raise ImportError(message, name=name, path=str(found))


def _is_command() -> bool:
    """Whether this process is the `indexledger` command, rather than a program that uses the package.

    The command imports this package before it can catch errors, so an error here must be printed directly.
    """
    # While `python -m` looks for its module, `sys.argv[0]` is "-m" and only `orig_argv` has the name.
    program = sys.orig_argv[-len(sys.argv)].removeprefix("-m") if sys.argv[0] == "-m" else sys.argv[0]
    return Path(program).stem == "indexledger"
