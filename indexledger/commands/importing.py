"""`import` and `define`: files become facts, in one batch, whatever their order."""

from collections.abc import Collection
from datetime import UTC, date, datetime
from hashlib import sha256
from pathlib import Path
from typing import cast

from attrs import evolve

from indexledger.commands.defining import record_rulebooks, retract_rulebooks, select_indices
from indexledger.commands.recalculating import recalculate
from indexledger.commands.recording import Sourced, record_rows, retract_rows
from indexledger.commands.recording_prices import PriceRecorder
from indexledger.commands.references import full_keys, settle_references
from indexledger.commands.tracker_import import read_tracker_files, record_rates, record_trackers
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import incomplete_listings, refuse_impossible_actions, validate
from indexledger.files import reading
from indexledger.files.options import ReadOptions
from indexledger.files.presets import preset_text
from indexledger.files.rulebooks import Rulebook, parse_rulebook
from indexledger.files.tables import FactTable, PriceTable, Reading
from indexledger.tracker.reading import is_tracker_file
from ledger.days import WEEKDAYS
from ledger.errors import InputError, LedgerError, Problem
from ledger.events import SecuritiesNumbered, SourceFile
from ledger.facts import KINDS, Action, Dividend, Listing, Ruling
from ledger.rulebook import IndexRules

_RECAP_NOTICE_DAYS = 5  # FTSE4Good 9.5.2
_MAY_LIST_SECURITIES = 20_000_000  # bytes: a larger file with no telling name is not read twice to find out


def import_files(
    work: UnitOfWork,
    files: list[Path],
    options: ReadOptions,
    *,
    retract: bool,
    from_date: date | None,
    base_date: date | None,
) -> None:
    books = [
        book
        for path in files
        if _is_rulebook(path) and (book := _read_rulebook(work, path, options, base_date))
    ]
    if (from_date or base_date) and not any(map(_is_rulebook, files)):
        raise LedgerError(
            "`from_date=` and `base_date=` are for rulebooks, and none of these files is one (.toml)."
        )
    tracker_paths = dict.fromkeys(path for path in files if not _is_rulebook(path) and is_tracker_file(path))
    tracker_files = read_tracker_files(work, list(tracker_paths), options, retract=retract)
    files = [path for path in files if not _is_rulebook(path) and path not in tracker_paths]

    # Securities go first, since every other file refers to them.
    early = {path: reading.read(path, options, retract=retract) for path in files if _may_list(path, options)}
    recorded = _record_kind(
        work, Listing.KIND, [t for each in early.values() for t in each.tables], retract=retract
    )
    listings = (work.batch.before if retract else work.batch.view()).listings
    prices = _price_recorder(work, {row.security for row in listings}, options, retract=retract)
    tables: list[FactTable | PriceTable] = []
    for done, path in enumerate(files):
        work.progress("Importing", done, len(files))
        read = early.get(path)
        if read is None or read.problems or any(isinstance(table, PriceTable) for table in read.tables):
            read = reading.read(path, options, known={row.security for row in listings}, retract=retract)
        tables += _take(work, read, prices)
        if path not in early and any(getattr(table, "kind", "") == Listing.KIND for table in read.tables):
            work.problems.append(Problem("this lists securities; start its name with securities", path.name))
    prices.finish()
    for kind in KINDS:
        if kind != Listing.KIND:
            recorded += _record_kind(work, kind, tables, retract=retract)

    if retract:
        retract_rulebooks(work, books, from_date)
        work.problems += incomplete_listings(recorded, work.batch.view().listings)
    else:
        record_rates(work, tracker_files.rates)
        validate(work, recorded + record_rulebooks(work, books, from_date), listings)
        work.stop_on_problems()
        if tracker_files.trackers:
            derived = record_trackers(work, tracker_files.trackers)
            validate(work, derived, work.batch.view().listings)
            work.stop_on_problems()
            recorded += derived
        refuse_impossible_actions(work, recorded)
    work.stop_on_problems()
    recalculate(work)


def define(
    work: UnitOfWork, preset: str, *, base_date: date | None, from_date: date | None, only: Collection[str]
) -> None:
    text, source, defined = preset_text(preset), f"preset {preset}", work.batch.before.rulebooks
    # With `from_date`, the indices that the ledger lacks start on that day.
    try:
        book = parse_rulebook(text, source, base_date or from_date)
    except InputError:
        if base_date or from_date:
            raise
        raise LedgerError(
            f"The ground rules of {preset} give no base date. Choose one with `base_date=`."
        ) from None
    if only:
        select_indices(book, only)
    if base_date is None and from_date is None:
        # Defining a preset again is no request to move the base dates chosen the first time.
        days = {code: defined.versions[code][0].base_date for code in book.lines if code in defined}
        book.indices = [
            evolve(r, date=days.get(r.code, r.date), base_date=days.get(r.code, r.date)) for r in book.indices
        ]
    if from_date is None and not work.batch.reason:
        book.indices = [_as_first_defined(work, rules) for rules in book.indices]
    elif (
        from_date
        and not only
        and (new := [r.code for r in book.indices if r.code not in defined])
        and len(new) < len(book.indices)
    ):
        work.warnings.append(f"this also starts {', '.join(new)}; `only=` would have left them out")
    work.batch.sources.append(SourceFile(source, sha256(text.encode()).hexdigest()))
    record_rulebooks(work, [book], from_date)
    work.stop_on_problems()
    recalculate(work)


def _as_first_defined(work: UnitOfWork, rules: IndexRules) -> IndexRules:
    """A script that defined a preset under an earlier release must still find nothing new to record."""
    view, former = work.batch.before, rules.as_read_by(1)
    if (
        not view.last_outdated_batch
        or former == rules
        or view.rulebooks.versions.get(rules.code, [None])[0] != former
    ):
        return rules
    work.notes.append(
        f"The preset has gained a setting since {rules.code} was defined. `from_date=` takes it up."
    )
    return former


def _is_rulebook(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _read_rulebook(
    work: UnitOfWork, path: Path, options: ReadOptions, base_date: date | None
) -> Rulebook | None:
    try:
        data = reading.read_bytes(path)
        work.batch.sources.append(SourceFile(path.name, sha256(data).hexdigest()))
        return parse_rulebook(reading.decode_text(data, path.name, options.encoding), path.name, base_date)
    except InputError as error:
        work.problems += error.problems
        return None


def _may_list(path: Path, options: ReadOptions) -> bool:
    hint = reading.kind_hint(path, options)
    workbook = path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")
    return hint == Listing.KIND or workbook or (hint is None and path.stat().st_size < _MAY_LIST_SECURITIES)


def _price_recorder(
    work: UnitOfWork, listed: set[str], options: ReadOptions, *, retract: bool
) -> PriceRecorder:
    ids = work.batch.before.securities
    if new := tuple(sorted(listed - set(ids))):
        work.batch.append([SecuritiesNumbered(new)])
        ids += new
    numbers = {security: number for number, security in enumerate(ids) if retract or security in listed}
    return PriceRecorder(work, ids, numbers, retract=retract, skip_unknown=options.skip_unknown)


def _take(work: UnitOfWork, read: Reading, prices: PriceRecorder) -> list[FactTable]:
    """Prices are recorded as they come, being too many to hold. The rest wait for all files."""
    work.batch.sources.append(SourceFile(read.name, read.sha256))
    work.notes += read.notes
    work.problems += read.problems
    for table in read.tables:
        if isinstance(table, PriceTable):
            prices.add(table)
    return [table for table in read.tables if isinstance(table, FactTable)]


def _record_kind(
    work: UnitOfWork, kind: str, tables: list[FactTable | PriceTable], *, retract: bool
) -> list[Sourced]:
    own = [table for table in tables if isinstance(table, FactTable) and table.kind == kind]
    if not own:
        return []
    record = KINDS[kind]
    if retract:
        keys = [
            (key, table.source, line)
            for table in own
            for key, line in zip(table.keys, table.lines, strict=True)
        ]
        if record is Action or record is Dividend:
            whole = full_keys(work.batch.before, record, [key for key, _, _ in keys])
            keys = [(key, source, line) for key, (_, source, line) in zip(whole, keys, strict=True)]
        return retract_rows(work, record, keys)
    rows = [
        Sourced(row, table.source, line)
        for table in own
        for row, line in zip(table.rows, table.lines, strict=True)
    ]
    if record is Action or record is Dividend:
        rows = settle_references(work, record, rows)
    if record is not Ruling:
        return record_rows(work, record, rows)
    recorded = record_rows(work, Ruling, map(_flag_short_notice, rows))
    for each in recorded:
        if (ruling := cast(Ruling, each.row)).short_notice:
            work.warnings.append(
                f"under {_RECAP_NOTICE_DAYS} business days' notice was given of the {ruling.cite()}"
            )
    return recorded


def _flag_short_notice(each: Sourced) -> Sourced:
    ruling = cast(Ruling, each.row)
    if ruling.ruling == "recap" and ruling.date < WEEKDAYS.after(
        datetime.now(UTC).date(), _RECAP_NOTICE_DAYS
    ):
        return each._replace(row=evolve(ruling, short_notice=True))
    return each
