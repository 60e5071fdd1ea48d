"""The Python API. The command line and the web service use this API, and no lower layer.

Each module holds the methods about one subject. Each method's command and route are derived from it: see
`operations`. Methods put off their imports until they are called, so that a query of levels loads neither
numpy nor polars.
"""

from indexledger.api.audit import AuditMethods
from indexledger.api.authority import AuthorityMethods
from indexledger.api.checks import CheckMethods
from indexledger.api.desk import DeskMethods
from indexledger.api.explanations import ExplanationMethods
from indexledger.api.imports import ImportMethods
from indexledger.api.indices import IndexMethods
from indexledger.api.journal import JournalMethods
from indexledger.api.life import LifeMethods
from indexledger.api.live import LiveMethods
from indexledger.api.publication import PublicationMethods
from indexledger.api.securities import SecurityMethods
from indexledger.api.sources import SourceMethods
from indexledger.api.storage import StorageMethods
from indexledger.api.tracker import TrackerMethods
from ledger.editions import EDITION
from ledger.errors import RevokedError as RevokedError  # for `web`, which may not import `ledger`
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
    LifeMethods,
    LiveMethods,
    PublicationMethods,
    SecurityMethods,
    SourceMethods,
    StorageMethods,
    TrackerMethods,
):
    """A ledger in a SQLite file or a PostgreSQL database. One instance may serve many threads.

    The first write creates the ledger, and a query never does. Every query takes `known_at`. Every write
    takes `actor`, `reason` and `dry_run`, and records at most one batch.

    Args:
        location: A file's path or a postgresql:// URL. By default `INDEXLEDGER_DB`, or else `indexledger.db`.
        progress: A function that is called during long work, as `progress(what, done, total)`.
        read_only: Refuse every method that would change the ledger.
        key: The file of the private key that signs writes. By default `INDEXLEDGER_KEY`.
        passphrase: The key's passphrase, or a function that asks for it. By default `INDEXLEDGER_PASSPHRASE`.
    """
