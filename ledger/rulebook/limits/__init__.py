"""The limits on weights that a capping table can have beside `limit` and `largest`: one file for each.

A file here defines a subclass of `Limit`. That one class gives the limit's key, its figures, its sentence,
and what it asks of the weights. Every file in this folder is loaded, so a new limit needs no other change.
"""

from importlib import import_module
from pkgutil import iter_modules

from ledger.rulebook.limits.base import LIMITS, Limit, Weighing

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["LIMITS", "Limit", "Weighing"]
