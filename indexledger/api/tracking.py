"""Tracker files, and reconciling others' figures with the ledger."""

from indexledger.api.session import Session


class Tracking(Session):
    pass
