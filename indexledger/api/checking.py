"""Data that is well-formed but looks wrong."""

from indexledger.api.session import Session


class Checking(Session):
    pass
