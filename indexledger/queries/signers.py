"""Every key that has been registered."""

from attrs import evolve

from indexledger.records.authority import Signer
from indexledger.records.table import Records
from ledger.authority import SignerRegistered, SignerRevoked
from ledger.signatures import fingerprint
from ledger.view import LedgerView


def signers(view: LedgerView) -> Records[Signer]:
    rows: list[Signer] = []
    for _, batch, event, _ in view.entries([SignerRegistered.TOPIC, SignerRevoked.TOPIC]):
        if isinstance(event, SignerRegistered):
            role, key = "server" if event.server else "person", event.public_key
            rows.append(Signer(event.name, role, fingerprint(key), key, batch, None))
        elif isinstance(event, SignerRevoked):
            rows = [
                evolve(row, revoked=row.revoked or batch) if row.public_key == event.public_key else row
                for row in rows
            ]
    return Records(Signer, rows, [f"Four eyes are {'on' if view.authority.four_eyes else 'off'}."])
