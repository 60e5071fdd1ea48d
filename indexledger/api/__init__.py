"""The Python API. The command line and the web service are built on it, and on nothing below it.

Each area's methods have a module of their own. They import what does the work only when called, so
that a query of levels loads neither numpy nor polars.
"""

from indexledger.api.asking import Asking
from indexledger.api.auditing import Auditing
from indexledger.api.checking import Checking
from indexledger.api.closing import Closing
from indexledger.api.explaining import Explaining
from indexledger.api.following import Following
from indexledger.api.rebuilding import Rebuilding
from indexledger.api.recording import Recording
from indexledger.api.tracking import Tracking


class Ledger(
    Asking,
    Auditing,
    Checking,
    Closing,
    Explaining,
    Following,
    Rebuilding,
    Recording,
    Tracking,
):
    """A ledger in a SQLite file or a PostgreSQL database. One instance may serve many threads.

    `location` defaults to `INDEXLEDGER_DB`, and then to `indexledger.db`. The first write creates the
    ledger; a query never does.

    Every query takes `known_at`: a batch number, `"batch:N"`, a timestamp, or a date (its end, UTC).
    Every write takes `actor`, `reason` and `dry_run`, and records at most one batch.
    """
