from indexledger import Ledger
from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Db, Format, KnownAt, Style
from indexledger.cli.output import show

PANEL = APPROVE
EXAMPLES = ["signers", "signers --known-at batch:12 --format csv"]


def command(known_at: KnownAt = None, style: Format = Style.TABLE, db: Db = None) -> None:
    """List the signers' keys, and say whether four eyes are on."""
    with Ledger(db) as ledger:
        show(ledger.signers(known_at=known_at), style, hide=["public_key"], empty="There is no signer.")
