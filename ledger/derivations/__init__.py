"""The kinds of derived index, which are calculated from other levels: one file for each.

A file here defines a subclass of `Derivation`. That one class gives the kind's name, its settings with their
sentences, its formula, and what a holder of the index has. `projections.derived` steps the formula, and
`projections.proof.derived` checks each step against the holder's gains. A new kind needs no other change.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from ledger.derivations.base import DERIVATIONS, Derivation

__all__ = ["Derivation", "derivations"]


@cache
def derivations() -> dict[str, type[Derivation]]:
    """Each kind's class, by its name. The files are loaded only now, since most ledgers need none."""
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return DERIVATIONS
