"""Verifying a ledger, and carrying it or its evidence elsewhere."""

from indexledger.api.session import Session


class Auditing(Session):
    pass
