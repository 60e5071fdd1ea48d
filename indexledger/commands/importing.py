"""`import` and `define`: recording files as facts, in one batch. The order of the files does not matter."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any, Protocol, TypeGuard, cast

from attrs import evolve

from indexledger.commands.announcing import announce, retract_announcements
from indexledger.commands.cash_validation import validate_cash
from indexledger.commands.defining import (
    record_rulebooks,
    retract_rulebooks,
    select_indices,
)
from indexledger.commands.golden_copy import settle_golden_copy
from indexledger.commands.input_files import FileIntake, unlisted
from indexledger.commands.match_facts import record_facts, retract_facts
from indexledger.commands.recalculating import recalculate
from indexledger.commands.recording import Sourced, sourced
from indexledger.commands.recording_messages import record_messages
from indexledger.commands.recording_prices import PriceRecorder
from indexledger.commands.recording_ratings import record_new_ratings
from indexledger.commands.rulebook_advice import advise
from indexledger.commands.security_codes import Directory
from indexledger.commands.similar_names import warn_of_near_names
from indexledger.commands.tracker_import import (
    TrackerFiles,
    read_tracker_files,
    record_rates,
    record_trackers,
)
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import incomplete_listings, validate
from indexledger.files import reading
from indexledger.files.limited_toml import Allowance
from indexledger.files.notes import grouped_notes
from indexledger.files.options import ReadOptions
from indexledger.files.presets import PRESET_SOURCE, preset_text
from indexledger.files.reading.cells.ids import near_ids
from indexledger.files.reading.cells.money import pair_in
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.single_security import NO_KNOWN_ID
from indexledger.files.rows import GivenRows, Source
from indexledger.files.rulebooks import MOST_PROBLEMS, Rulebook, given_rulebook, parse_rulebook
from indexledger.files.tables import FactTable, PriceTable, Reading
from indexledger.tracker.reading import is_tracker_file
from ledger.days import WEEKDAYS
from ledger.editions import EDITION
from ledger.errors import InputError, LedgerError, Problem
from ledger.events import SOURCED_KINDS, SecuritiesNumbered, SourceFile
from ledger.facts import KINDS, Announced, Listing, Rating, Ruling
from ledger.identity import with_cells
from ledger.rulebook import AnyRules

_NEAR_IDS_SOUGHT = 50  # each search goes through all the ids
_RECAP_NOTICE_DAYS = 5  # FTSE4Good 9.5.2


class Launching(Protocol):
    """What `launch` adds to an import."""

    lists: Sequence[Reading]

    def completed(self, row: Listing) -> Listing: ...

    def rulebook(self, directory: Directory) -> Rulebook | None: ...


@contextmanager
def input_sources(files: Sequence[Source], options: ReadOptions) -> Iterator[list[Source]]:
    """Yield the files to read, with zip files unpacked and the layout file left out."""
    layout = options.layout and Path(options.layout).resolve()
    with reading.unpacked(
        path for path in files if not is_rulebook(path) or path.resolve() != layout
    ) as paths:
        yield paths


def import_files(
    work: UnitOfWork,
    files: Sequence[Source],
    options: ReadOptions,
    *,
    retract: bool,
    from_date: date | None,
    base_date: date | None,
    launch: Launching | None = None,
) -> None:
    reading.request_for(options)  # report a bad option once, and not for every file
    with input_sources(files, options) as paths:
        rulebooks = [path for path in paths if is_rulebook(path)]
        if (from_date or base_date) and not rulebooks:
            raise LedgerError(
                "`from_date=` and `base_date=` are for rulebooks, and none of these files is one (.toml)."
            )
        books = list(_read_rulebooks(work, rulebooks, options, base_date))
        trackers = dict.fromkeys(path for path in paths if not is_rulebook(path) and is_tracker_file(path))
        tracker_files = read_tracker_files(work, list(trackers), options, retract=retract)
        tables = [path for path in paths if not is_rulebook(path) and path not in trackers]
        intake = FileIntake(work, tables, options, retract, launch.lists if launch else ())
        _record(intake, books, tracker_files, from_date, launch)


def import_rows(work: UnitOfWork, rows: GivenRows, options: ReadOptions, *, retract: bool) -> None:
    no_trackers = read_tracker_files(work, [], options, retract=retract)
    _record(FileIntake(work, [rows], options, retract), [], no_trackers, None, None)


def _record(
    intake: FileIntake,
    books: list[Rulebook],
    tracker_files: TrackerFiles,
    from_date: date | None,
    launch: Launching | None,
) -> None:
    work, retract = intake.work, intake.retract
    recorded = _record_listings(work, intake.listing_tables(), launch, retract=retract)
    listings = (work.batch.before if retract else work.batch.view()).listings
    directory = Directory(work, listings)
    prices = _price_recorder(work, directory.ids, intake.options, retract=retract)
    tables = []
    for table in intake.tables(directory):
        # Prices take too much memory to keep, so they are recorded file by file. Other rows wait until all
        # files are read.
        if isinstance(table, PriceTable):
            prices.add(table)
        else:
            tables.append(table)
    prices.finish()
    if intake.listing_failed:
        _drop_unknown_securities(work, keep_first=False)
        work.stop_on_problems()
    _take_options_for_sources(intake, tables, directory)
    for kind in KINDS:
        if kind != Listing.KIND:
            recorded += _record_kind(work, kind, tables, retract=retract, source=intake.options.source)
    if intake.messages:
        record_messages(work, intake.messages, directory, intake.options.source)
    if launch and (book := launch.rulebook(directory)):
        books = [*books, book]

    if retract:
        retract_rulebooks(work, books, from_date)
        work.stop_on_problems()
        settle_golden_copy(work)
        work.problems += incomplete_listings(recorded, work.batch.view().listings)
    else:
        record_rates(work, tracker_files.rates)
        defined = record_rulebooks(work, books, from_date)
        validate(work, recorded + defined, listings)
        _drop_unknown_securities(work, keep_first=True)
        _name_near_ids(work, directory)
        work.stop_on_problems()
        advise(work, defined)
        if tracker_files.trackers:
            derived = record_trackers(work, tracker_files.trackers)
            validate(work, derived, work.batch.view().listings)
            work.stop_on_problems()
            recorded += derived
        settle_golden_copy(work, recorded)
    validate_cash(work, recorded)
    work.stop_on_problems()
    names = [source.name for source in work.batch.sources]
    work.notes[:], work.warnings[:] = grouped_notes(work.notes, names), grouped_notes(work.warnings, names)
    recalculate(work)


def define(
    work: UnitOfWork, preset: str, *, base_date: date | None, from_date: date | None, only: Collection[str]
) -> None:
    text, source, defined = preset_text(preset), PRESET_SOURCE + preset, work.batch.before.rulebooks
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
        # Defining a preset again keeps the base dates that were chosen the first time.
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
    recorded = record_rulebooks(work, [book], from_date)
    work.stop_on_problems()
    warn_of_near_names(work, recorded)
    recalculate(work)


def define_given(
    work: UnitOfWork,
    given: str | Mapping[str, Any],
    *,
    base_date: date | None,
    from_date: date | None,
    only: Collection[str],
) -> None:
    """Define indices from a rulebook given as text or a mapping, as if it were an imported file."""
    text, book = given_rulebook(given, base_date)
    if only:
        select_indices(book, only)
    work.batch.sources.append(SourceFile(book.source, sha256(text.encode()).hexdigest()))
    record_given_rulebooks(work, [book], from_date)


def record_given_rulebooks(work: UnitOfWork, books: list[Rulebook], from_date: date | None = None) -> None:
    no_trackers = read_tracker_files(work, [], ReadOptions(), retract=False)
    _record(FileIntake(work, [], ReadOptions(), False), books, no_trackers, from_date, None)


def _as_first_defined(work: UnitOfWork, rules: AnyRules) -> AnyRules:
    """The rules to record for a preset's index: normally `rules`, unchanged.

    If an earlier release recorded the same rules without their newer settings, that older form is returned. A
    script that defines the preset again after an upgrade then has nothing new to record.
    """
    view = work.batch.before
    recorded = [with_cells(each, date=rules.date) for each in view.rulebooks.versions.get(rules.code, ())]
    if not view.last_outdated_batch or rules in recorded:
        return rules
    for edition in range(view.edition(1), EDITION):
        if (former := rules.as_read_by(edition)) in recorded:
            work.notes.append(
                f"The preset has gained a setting since {rules.code} was defined. `from_date=` takes it up."
            )
            return former
    return rules


def is_rulebook(path: Source) -> TypeGuard[Path]:
    return isinstance(path, Path) and path.suffix.lower() == ".toml"


def _read_rulebooks(
    work: UnitOfWork, paths: list[Path], options: ReadOptions, base_date: date | None
) -> Iterator[Rulebook]:
    allowance = Allowance()
    for path in paths:
        try:
            data = reading.read_bytes(path)
            allowance.refuse_unread(path.name, data)
            work.batch.sources.append(SourceFile(path.name, sha256(data).hexdigest()))
            text = reading.decode_text(data, path.name, options.encoding)
            yield parse_rulebook(text, path.name, base_date, allowance)
        except InputError as error:
            work.problems += error.problems
            if allowance.is_spent or len(work.problems) >= MOST_PROBLEMS:
                work.stop_on_problems()


def _record_listings(
    work: UnitOfWork, tables: list[FactTable], launch: Launching | None, *, retract: bool
) -> list[Sourced]:
    """Record the rows of securities files, and then list any unknown securities that baskets name."""
    stated = [table for table in tables if not table.is_implied]
    before = work.batch.before.listings
    if implied := [table for table in tables if table.is_implied]:
        directory = Directory(
            work, [*before, *(cast(Listing, row) for table in stated for row in table.rows)]
        )
        for table in sorted(implied, key=lambda table: table.rows[0].date if table.rows else date.max):
            directory.check_isins(table)
            stated.append(unlisted(table, directory))
            directory.ids.update(cast(Listing, row).security for row in stated[-1].rows)
    if launch:
        known = {row.security for row in before}
        places = [(row.date, table, at) for table in stated for at, row in enumerate(table.rows)]
        for _, table, at in sorted(places, key=lambda place: place[0]):
            if (row := cast(Listing, table.rows[at])).security not in known:
                known.add(row.security)
                table.rows[at] = launch.completed(row)
    return _record_kind(work, Listing.KIND, stated, retract=retract)


def _take_options_for_sources(intake: FileIntake, tables: list[FactTable], directory: Directory) -> None:
    """Apply `skip_unknown` to actions and dividends, and refuse a `source` that has none to apply to."""
    work, options = intake.work, intake.options
    sourced = [table for table in tables if table.kind in SOURCED_KINDS]
    if options.source and not sourced and intake.messages is None and not work.problems:
        message = (
            "`ReadOptions.source` is for actions and dividends, and these files have none. Leave it out; "
            "or to compare another vendor's figures with the ledger, use `reconcile()`"
        )
        work.problems.append(Problem(message))
    for table in sourced if options.skip_unknown else ():
        named = [cast(Announced, row).security for row in table.rows]
        if unknown := sorted(set(named) - directory.ids):
            kept = [at for at, name in enumerate(named) if name in directory.ids]
            table.rows, table.lines = [table.rows[at] for at in kept], [table.lines[at] for at in kept]
            work.notes.append(f"{table.source}: left out the rows of unknown securities: {listed(unknown)}")


def _drop_unknown_securities(work: UnitOfWork, *, keep_first: bool) -> None:
    """Drop repeated errors about unknown securities, so that one cause gives one error.

    With `keep_first`, one error is kept for each security in each file. Without it, all are dropped. That
    suits an import whose securities file failed, since that failure is the real error.
    """
    seen, kept = set(), []
    for problem in sorted(work.problems, key=lambda problem: problem.line or 0):
        is_unknown = problem.message.startswith("unknown security") or NO_KNOWN_ID in problem.message
        if not is_unknown or (keep_first and (problem.file, problem.value) not in seen):
            kept.append(problem)
        if is_unknown:
            seen.add((problem.file, problem.value))
    work.problems[:] = kept


def _name_near_ids(work: UnitOfWork, directory: Directory) -> None:
    """Add to the first errors about unknown securities the ids that they may be other spellings of."""
    unknown = [at for at, each in enumerate(work.problems) if each.message.startswith("unknown security")]
    for at in unknown[:_NEAR_IDS_SOUGHT]:
        problem = work.problems[at]
        if near := near_ids(problem.value, {*directory.ids, *directory.aliases}):
            message = (
                f"unknown security; is it {' or '.join(near[:3])}? If so, write it so, give that security "
                f"the ticker {problem.value} in a securities file, or if the file has no other, give "
                f'`ReadOptions(security="{near[0]}")`. If not,{problem.message.partition(";")[2]}'
            )
            work.problems[at] = evolve(problem, message=message)
        elif pair_in(problem.value):
            message = (
                'unknown security, named as a pair of currencies; for rates give `ReadOptions(kind="fx")`'
            )
            work.problems[at] = evolve(problem, message=message)


def _price_recorder(
    work: UnitOfWork, known: set[str], options: ReadOptions, *, retract: bool
) -> PriceRecorder:
    ids = work.batch.before.securities
    if new := tuple(sorted(known - set(ids))):
        work.batch.append([SecuritiesNumbered(new)])
        ids += new
    numbers = {security: number for number, security in enumerate(ids) if retract or security in known}
    return PriceRecorder(work, ids, numbers, retract=retract, skip_unknown=options.skip_unknown)


def _record_kind(
    work: UnitOfWork, kind: str, tables: list[FactTable], *, retract: bool, source: str | None = None
) -> list[Sourced]:
    own = [table for table in tables if table.kind == kind]
    if not own:
        return []
    record = KINDS[kind]
    if retract:
        keys = [
            (key, table.source, line)
            for table in own
            for key, line in zip(table.keys, table.lines, strict=True)
        ]
        if kind not in SOURCED_KINDS:
            return retract_facts(work, record, keys)
        names = [source or name for table in own for name in table.announcers or [""] * len(table.keys)]
        return retract_announcements(work, record, zip(names, keys, strict=True))
    if record is Rating and (rated := record_new_ratings(work, own)):
        return rated
    rows = [each for table in own for each in sourced(table.rows, table.source, table.lines)]
    if kind in SOURCED_KINDS:
        return announce(work, record, rows, source)
    if record is not Ruling:
        return record_facts(work, record, rows)
    recorded = record_facts(work, Ruling, list(map(_flag_short_notice, rows)))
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
