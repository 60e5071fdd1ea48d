"""Applying a capping table to bare numbers, with no ledger."""

from decimal import Decimal

import numpy as np

from indexledger.rules.weights.limiting import Columns, within_limits
from ledger.rulebook import Capping


def limited(values, capping, *, give_way=False, **columns):
    """`values` are largest first, and name the companies by place. `columns` are measures or groups."""
    given = Columns(
        list(range(len(values))), list(values), lambda name: np.array(columns[name], float), columns.get
    )
    return within_limits(given, capping, give_way=give_way)


def cap(values, method, limit=None):
    return limited(values, Capping(method, limit=limit and Decimal(limit)), give_way=True)
