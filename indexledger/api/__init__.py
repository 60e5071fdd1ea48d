"""The Python API. The command line and the web service are built on it, and on nothing below it.

Each module holds the methods about one subject. They import what does the work only when called, so
that a query of levels loads neither numpy nor polars.
"""

from indexledger.api.audit import AuditMethods
from indexledger.api.authority import AuthorityMethods
from indexledger.api.checks import CheckMethods
from indexledger.api.desk import DeskMethods
from indexledger.api.explanations import ExplanationMethods
from indexledger.api.imports import ImportMethods
from indexledger.api.indices import IndexMethods
from indexledger.api.journal import JournalMethods
from indexledger.api.live import LiveMethods
from indexledger.api.publication import PublicationMethods
from indexledger.api.securities import SecurityMethods
from indexledger.api.storage import StorageMethods
from indexledger.api.tracker import TrackerMethods
from ledger.editions import EDITION
from ledger.errors import RevokedError as RevokedError  # for the web, which may not import `ledger`
from ledger.version import __version__

RELEASE = __version__, EDITION  # all that an answer depends on, besides the ledger and the question


class Ledger(
    AuditMethods,
    AuthorityMethods,
    CheckMethods,
    DeskMethods,
    ExplanationMethods,
    ImportMethods,
    IndexMethods,
    JournalMethods,
    LiveMethods,
    PublicationMethods,
    SecurityMethods,
    StorageMethods,
    TrackerMethods,
):
    """A ledger in a SQLite file or a PostgreSQL database. One instance may serve many threads.

    `location` defaults to `INDEXLEDGER_DB`, and then to `indexledger.db`. The first write creates the
    ledger; a query never does. With `read_only`, every method that would change the ledger is refused.
    Once it has signers, a write needs `key`: a private key's file, by default `INDEXLEDGER_KEY`. If that has
    a passphrase, give `passphrase`, or a function that asks for it, or set `INDEXLEDGER_PASSPHRASE`.

    Every query takes `known_at`: a batch number, `"batch:N"`, a timestamp, or a date (its end, UTC).
    Every write takes `actor`, `reason` and `dry_run`, and records at most one batch.
    """
