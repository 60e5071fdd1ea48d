"""The terms of formulas: figures that come from the ledger's own prices, shares and dividends.

A file here defines a subclass of `Term`. That one class gives the term's name, its arguments, how far back it
looks, its sentence and its values. Every file in this folder is loaded, so a new term needs no other change.
"""

from importlib import import_module
from pkgutil import iter_modules

from indexledger.rules.measures.terms.base import TERMS, Term

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["TERMS", "Term"]
