"""Making and checking audit packs.

In both cases the pack's files are derived from its journal alone, in a temporary ledger. So the original
ledger's caches cannot affect them.
"""

import json
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from hashlib import file_digest, sha256
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from zipfile import ZIP_DEFLATED, ZipFile

import sqlalchemy as sa
from attrs import evolve

from indexledger.audit.chain import Chain
from indexledger.audit.copying import export, fill_caches, load
from indexledger.audit.export_format import LimitError, Source, Unpacking
from indexledger.audit.findings import EDITION, PACK, Findings
from indexledger.audit.pack_archive import (
    FORMAT,
    JOURNAL_FILE,
    LARGEST_PACK,
    MANIFEST,
    VERSION,
    Archive,
    Manifest,
    open_archive,
)
from indexledger.audit.pack_comparison import (
    CALCULATED,
    LEVELS_FILE,
    NEWER_FILES,
    differences,
    read_counterpart,
)
from indexledger.audit.pack_contents import PackContents, Scope
from indexledger.audit.pack_summary import summary
from indexledger.audit.replay_check import Outcome
from indexledger.audit.verifying import Anchors, examine, report
from indexledger.files.names import folded
from indexledger.progress import Progress
from indexledger.queries.dates import closed_range
from indexledger.queries.levels import levels
from indexledger.records.audit import AuditFinding, Copy, Verification
from indexledger.records.table import Records
from ledger import editions
from ledger.codec import CONVERTER
from ledger.database import Database
from ledger.errors import InputError, LedgerError, NotFoundError, StorageError
from ledger.journal import Journal
from ledger.version import __version__
from ledger.view import LedgerView


def scope_of(view: LedgerView, code: str, first: date | None, last: date | None) -> Scope:
    start, end = closed_range(view, code, first, last)
    if start > end or not levels(view, code, None, start, end, None):
        raise NotFoundError(
            f"{code} has no level in that period; the ledger is closed through {view.closed}."
        )
    return Scope(code, start, end)


def write_pack(view: LedgerView, scope: Scope, path: Path, progress: Progress) -> Copy:
    with _scratch() as (folder, connection), ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        journal = folder / JOURNAL_FILE
        copy = export(view, journal, progress, compress=False)
        with journal.open("rb") as file:
            digests = {JOURNAL_FILE: file_digest(file, "sha256").hexdigest()}
            file.seek(0)
            outcome = _replayed(connection, file, Chain(), Anchors(), progress)
        if fault := next((each for each in outcome.findings.listed() if each.fault), None):
            raise StorageError(f"The ledger does not verify: {fault.detail}. Run `verify()`.")
        contents = PackContents(LedgerView.latest(Journal(connection)), scope, outcome.drift)
        for name, data in _named_apart(_derived(contents, copy.head)):
            archive.writestr(name, data)
            digests[name] = sha256(data).hexdigest()
        archive.write(journal, JOURNAL_FILE)
        about = scope.index, scope.first, scope.last, copy.batches, copy.head
        manifest = Manifest(FORMAT, VERSION, f"indexledger {__version__}", *about, digests, editions.EDITION)
        archive.writestr(MANIFEST, json.dumps(CONVERTER.unstructure(manifest), indent=2) + "\n")
        if sum(member.file_size for member in archive.infolist()) > LARGEST_PACK:
            raise LedgerError("The ledger is too large for a pack. Give the auditor a `backup()` instead.")
    return copy


def verify_pack(path: Path, anchors: Anchors, progress: Progress) -> Verification:
    chain, outcome = Chain(), Outcome()
    with open_archive(path) as archive, _scratch() as (folder, connection):
        manifest = archive.manifest
        if archive.size > shutil.disk_usage(folder).free:
            raise StorageError(
                f"{path} needs {archive.size:,} bytes in {gettempdir()}. Set TMPDIR to a larger disk."
            )
        digests = _check_manifest(archive, outcome.findings)
        try:
            with archive.open(JOURNAL_FILE) as file:
                journal = Unpacking(file, JOURNAL_FILE, path.stat().st_size)
                outcome.merge(_replayed(connection, journal, chain, anchors, progress))
        except LimitError:
            raise
        except (InputError, StorageError) as error:
            if not chain.findings:
                outcome.findings.add(PACK, str(error))
            outcome.findings.merge(chain.findings)
            return evolve(report(chain, outcome), head=None)
        if (manifest.batch, manifest.head) != (chain.batches, chain.head):
            outcome.findings.add(
                PACK, "the journal does not end at the batch and head that the manifest names"
            )
        view = LedgerView.latest(Journal(connection))
        contents = _reproduce(view, archive, digests, chain, outcome)
    result = report(chain, outcome)
    if contents is None:
        return result
    # The journal covers the whole ledger. Outside the pack's index and period, report only faults.
    findings = [each for each in result.findings if each.fault or contents.concerns(each.index, each.date)]
    note = (
        f"Reproduced from the journal alone: {manifest.index} from {manifest.first} to {manifest.last}, "
        f"with {len(contents.levels):,} levels, in {len(digests) - 1} files."
    )
    return evolve(
        result, findings=Records(AuditFinding, findings, [*result.findings.notes, note] if result.ok else [])
    )


@contextmanager
def _scratch() -> Iterator[tuple[Path, sa.Connection]]:
    with (
        TemporaryDirectory(prefix="indexledger-") as folder,
        closing(Database(Path(folder, "scratch.db"))) as database,
        database.writing(commit=False) as connection,
    ):
        yield Path(folder), connection


def _replayed(
    connection: sa.Connection, journal: Source, chain: Chain, anchors: Anchors, progress: Progress
) -> Outcome:
    load(connection, journal, JOURNAL_FILE, chain, progress)
    fill_caches(connection, JOURNAL_FILE, progress)
    return examine(connection, anchors, progress)[1]


def _derived(contents: PackContents, head: str) -> Iterator[tuple[str, bytes]]:
    yield "summary.txt", summary(contents, head).encode(errors="replace")
    for name, text in contents.files():
        yield name, text.encode(errors="replace")


def _named_apart(files: Iterable[tuple[str, bytes]]) -> Iterator[tuple[str, bytes]]:
    """Rename files whose names differ only in case, such as `Eu` to `Eu~2`, for Windows and macOS."""
    seen: Counter[str] = Counter()
    for name, data in files:
        seen[folded(name)] += 1
        stem, _, ending = name.rpartition(".")
        yield name if seen[folded(name)] == 1 else f"{stem}~{seen[folded(name)]}.{ending}", data


def _check_manifest(archive: Archive, findings: Findings) -> dict[str, str]:
    """Report the files that do not match the manifest, and return each file's true hash."""
    listed, digests = archive.manifest.sha256, {name: archive.digest(name) for name in archive.names}
    for name in listed.keys() | digests.keys():
        if listed.get(name) != digests.get(name):
            how = "does not match" if name in listed and name in digests else "is missing from"
            what = "the manifest" if name in digests else "the archive"
            findings.add(PACK, f"{name[:80]} {how} {what}", sort=f"{how} {what}")
    return digests


def _reproduce(
    view: LedgerView, archive: Archive, digests: dict[str, str], chain: Chain, outcome: Outcome
) -> PackContents | None:
    manifest = archive.manifest
    try:
        scope = scope_of(view, manifest.index, manifest.first, manifest.last)
        contents = PackContents(view, scope, outcome.drift)
        made = dict(_derived(contents, chain.head))
        if not made.keys() <= digests.keys():  # an earlier release's pack may have names that clash
            made = dict(_named_apart(made.items()))
    except (sa.exc.DBAPIError, OSError, MemoryError):
        raise
    except Exception as error:  # a forged journal can fail in any way
        outcome.findings.add(PACK, f"its files cannot be reproduced: {error}")
        return None
    if (scope.first, scope.last) != (manifest.first, manifest.last):
        outcome.findings.add(PACK, "the manifest names a longer period than the journal covers")
    # A pack's edition cannot be earlier than its journal's, whatever the manifest claims.
    edition = max(manifest.edition, chain.edition)
    by_this_release = manifest.software == f"indexledger {__version__}" and edition == editions.EDITION
    for name in (made.keys() | digests.keys()) - {JOURNAL_FILE}:
        if name in made and sha256(made[name]).hexdigest() == digests.get(name):
            continue
        if name in NEWER_FILES and name not in digests and edition < editions.EDITION:
            continue
        if name in made and name in digests and not by_this_release:
            _compare(contents, archive, name, made[name].decode(), edition, outcome)
        else:
            sort = name if name in made else "stranger"
            outcome.findings.add(PACK, f"{name[:80]} is not what the journal gives", sort=sort)
    return contents


def _compare(
    contents: PackContents, archive: Archive, name: str, ours: str, edition: int, outcome: Outcome
) -> None:
    with archive.open(name) as file:
        found = set(differences(name, read_counterpart(file, ours), ours, edition))
    if not found:
        return
    excused = edition < editions.EDITION and name in CALCULATED
    if excused and name == LEVELS_FILE:
        # A new edition cannot explain a different published figure. It explains a different level only on a
        # day that the edition changes, or from the first correction on.
        unsettled = {day for days in outcome.mended.values() for day in days}
        corrected = min((each.date for each in contents.corrections), default=date.max)
        excused = all(
            day
            and not column.startswith("published")
            and (column == "constituents" or day in unsettled or day >= corrected)
            for day, column in found
        )
    if excused:
        detail = f"{name} is not what edition {editions.EDITION} gives; {editions.confirmed_by(edition)}"
        outcome.findings.add(EDITION, detail)
    else:
        maker = f"{archive.manifest.software[:40]} made it, and this is indexledger {__version__}"
        outcome.findings.add(PACK, f"{name} is not what the journal gives ({maker})")
