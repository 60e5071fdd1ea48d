"""Recording the demo's ledger, in a place that holds nothing else."""

from hashlib import sha256
from itertools import chain, count
from pathlib import Path

from indexledger import Ledger, LedgerError, NotFoundError, StorageError
from indexledger.examples.folders import holds, is_free, write_new
from indexledger.examples.market import CORRECTION, DemoMarket

LEDGER = "indexledger.db"
# The numbers of the batches as of which the demo's story shows the day of the error.
CLOSED, CORRECTED, RESTATED = 3, 4, 5
_COMMANDS = ["import", "define", "close", "import", "restate"]


def choose_folder(wanted: Path, texts: dict[str, str], db: str | None) -> Path:
    """The demo's folder: `wanted`, or if that holds the user's own work, `wanted-2`, `wanted-3` and so on."""
    if db is not None and not _is_ours(db, texts):
        with Ledger(db) as ledger:
            raise LedgerError(
                f"{ledger.name} already holds a ledger, and the demo adds to none. "
                "Give `Ledger(location)` a new place, or leave it out."
            )
    # `.` and `..` have no name to add a number to, so fall back on a subfolder, not a neighbouring folder.
    base = wanted if wanted.name not in ("", "..") else wanted / "indexledger-demo"
    for folder in chain([wanted, base], (base.with_name(f"{base.name}-{n}") for n in count(2))):
        try:
            if is_free(folder) or (holds(folder, texts) and (db or _is_ours(str(folder / LEDGER), texts))):
                break
        except StorageError:
            continue  # a file with the ledger's name cannot be opened, so the demo did not write it
    return folder


def record(ledger: Ledger, market: DemoMarket, folder: Path, actor: str | None, reason: str | None) -> None:
    """Write the demo's input files, and record its history in an empty ledger. A second run adds nothing."""
    plot, texts = market.plot, market.files()
    if is_free(folder):
        write_new(folder, texts)
    if _batches(ledger):
        return
    operations, administrator = actor or "operations", actor or "administrator"
    inputs = [folder / name for name in texts if name != CORRECTION]
    ledger.import_files(inputs, actor=operations, reason=reason or "The demo's fictional market")
    ledger.define(plot.preset, base_date=plot.first, only=[plot.index], actor=administrator)
    ledger.publish(actor=operations)
    ledger.import_files(folder / CORRECTION, actor=operations, reason="The vendor swapped two digits")
    ledger.restate(actor=administrator)


def _is_ours(location: str, texts: dict[str, str]) -> bool:
    """Whether the ledger at `location` is empty, or holds only what this same demo recorded."""
    with Ledger(location) as ledger:
        batches = _batches(ledger)
    sources = " ".join(files for _, files in batches)
    return not batches or (
        [command for command, _ in batches] == _COMMANDS
        and all(sha256(text.encode()).hexdigest() in sources for text in texts.values())
    )


def _batches(ledger: Ledger) -> list[tuple[str, str]]:
    try:
        return [(batch.command, batch.sources) for batch in ledger.log()]
    except NotFoundError:
        return []
