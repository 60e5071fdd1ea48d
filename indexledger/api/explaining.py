"""Why an index moved, and what differs between two states of knowledge."""

from indexledger.api.session import Session


class Explaining(Session):
    pass
