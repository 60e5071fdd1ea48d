"""For those who follow a ledger as it goes: the journal as a feed, and live levels."""

from indexledger.api.session import Session


class Following(Session):
    pass
