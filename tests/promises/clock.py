"""Recorded time, driven by freezegun."""

import pkgutil
from functools import cache
from importlib import import_module

from freezegun import freeze_time

import indexledger

NOON = "2035-06-01T12:00:00Z"  # after every market's last day


@cache
def load_product():
    """The product imports late, and a module loaded while time is frozen keeps freezegun's `date`."""
    parts = [part.name for part in pkgutil.iter_modules(indexledger.__path__, "indexledger.") if part.ispkg]
    parts.remove("indexledger.web")
    for package in map(import_module, ["ledger", "projections", *parts]):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    for name in ("alembic.command", "sqlalchemy.dialects.sqlite"):
        import_module(name)


def clock(moment=NOON):
    load_product()
    return freeze_time(moment, ignore=["hypothesis", "_pytest", "indexledger.api.arguments"])
