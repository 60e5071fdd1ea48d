"""One run of `reconcile`: giving each file to its comparison, and collecting the answer."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from attrs import evolve

from indexledger.commands.importing import input_sources, is_rulebook
from indexledger.files.options import ReadOptions
from indexledger.files.reading import input_files, request_for
from indexledger.files.reading.formats.source import stored_bytes
from indexledger.files.reading.kinds.levels_or_facts import could_be_series, is_series
from indexledger.files.reading.report import counted
from indexledger.files.rows import Source, file_kinds
from indexledger.files.tables import CONSTITUENTS
from indexledger.reconciling.events import compare_events
from indexledger.reconciling.facts import compare_facts
from indexledger.reconciling.inputs import Inputs
from indexledger.reconciling.members import compare_members
from indexledger.reconciling.prices import compare_prices
from indexledger.records.table import Records
from indexledger.records.tracking import Discrepancy
from indexledger.tracker.layout import ExchangeRates, Tracker
from indexledger.tracker.reading import is_tracker_file, read_tracker_file
from indexledger.tracker.reconciling import compare_rates, compare_series, compare_trackers
from indexledger.tracker.tally import Reconciliation
from ledger.errors import InputError, LedgerError, Problem
from ledger.events import SOURCED_KINDS
from ledger.facts import BasketRow
from ledger.validators import choices

_LEVELS = "levels"
_MESSAGE = re.compile(rb":16R:GENL|xsd:seev\.")  # ISO 15022 and ISO 20022
_HEAD_BYTES = 4096
_YEAR = re.compile(r"\d{4}")


def reconcile(
    check: Reconciliation, paths: list[Source], options: ReadOptions, on: date | None, *, returns: bool
) -> Records[Discrepancy]:
    if check.index is not None:
        check.view.rulebooks.launch_day(check.index)  # refuses an unknown code
    kind = options.kind
    if kind not in (None, *(kinds := [_LEVELS, CONSTITUENTS, *file_kinds()])):
        raise LedgerError(f"There is no kind {kind!r}; {choices(str(kind), kinds)}")
    if returns and kind not in (None, _LEVELS):
        raise LedgerError(f"Only levels have returns, and not {kind}. Leave out `returns=True`.")
    options = evolve(options, kind=kind if kind in file_kinds() else None)
    request_for(options)  # report a bad option once, and not for every file
    paths = input_files([each for path in paths for each in _with_years(check, path)])
    inputs = Inputs(check, options, on, are_members=kind == CONSTITUENTS)
    with input_sources(paths, options) as unpacked, _rereadable(unpacked) as files:
        tracker_files = _read(inputs, files, kind, returns=returns)
    compare_rates(check, [file for file in tracker_files if isinstance(file, ExchangeRates)])
    compare_trackers(check, [file for file in tracker_files if isinstance(file, Tracker)])
    _compare(inputs)
    found = sorted(check.found, key=lambda each: (each.date, each.file, each.line or 0))
    rows = "the returns of " * returns + counted(check.compared, "row")
    summary = f"Compared {rows} of {counted(sum(not is_rulebook(each) for each in files), 'file')}"
    summary += f": {counted(len(found), 'difference')}." if found else "."
    return Records(Discrepancy, found, [*check.all_notes([path.name for path in files]), summary])


def _read(
    inputs: Inputs, files: list[Source], kind: str | None, *, returns: bool
) -> list[Tracker | ExchangeRates]:
    """Read every file. A series is compared at once, input files go to `inputs`, and the rest is returned."""
    check, options, problems = inputs.check, inputs.options, inputs.problems
    tracker_files = []
    if all(map(is_rulebook, files)):
        raise LedgerError("A rulebook has no figures to compare. See `rulebook()` for the rules in force.")
    for path in files:
        try:
            if is_rulebook(path):
                check.skip("a rulebook has no figures", path.name)
            elif is_tracker_file(path):
                if returns:
                    message = "is of one day, so it has no returns; leave out `returns=True`"
                    raise InputError([Problem(message, path.name)])
                file, reading = read_tracker_file(path, options, exact=False)
                tracker_files.append(file)
                check.notes += reading.notes
            elif _is_message(path):
                message = (
                    "holds corporate action messages, which are not compared. "
                    "`import_files(dry_run=True)` shows what they would change"
                )
                raise InputError([Problem(message, path.name)])
            elif returns or kind == _LEVELS or (kind is None and _is_series(inputs, path)):
                compare_series(check, path, options, returns=returns)
            elif not inputs.read(path) and kind is None and could_be_series(path, options):
                # It is of no known kind, so say too what it lacks as a series.
                compare_series(check, path, options, returns=False)
        except InputError as error:
            problems += error.problems
    if not problems and len(inputs.files) == sum(not is_rulebook(each) for each in files):
        problems += inputs.unfit_options()
    inputs.stop_on_problems()
    return tracker_files


def _is_message(path: Source) -> bool:
    if isinstance(path, Path):
        with suppress(OSError), path.open("rb") as file:  # reading the file will report an error
            return bool(_MESSAGE.search(file.read(_HEAD_BYTES)))
    return False


def _is_series(inputs: Inputs, path: Source) -> bool:
    check, directory = inputs.check, inputs.directory
    indices = check.view.rulebooks.published
    return is_series(path, inputs.options, {*directory.ids, *directory.aliases}, indices, check.index)


def _compare(inputs: Inputs) -> None:
    compare_prices(inputs)
    for kind, tables in inputs.facts.items():
        if kind in (CONSTITUENTS, BasketRow.KIND):
            compare_members(inputs, tables)
        elif kind in SOURCED_KINDS:
            compare_events(inputs, tables)
        else:
            compare_facts(inputs, tables)
    inputs.refuse_uncompared()


@contextmanager
def _rereadable(files: list[Source]) -> Iterator[list[Source]]:
    """The files, with a copy in place of any pipe, since a file is read once to tell its kind."""
    with ExitStack() as stack:

        def copied(pipe: Path) -> Path:
            copy = Path(stack.enter_context(TemporaryDirectory()), pipe.name)
            copy.write_bytes(stored_bytes(pipe))
            return copy

        yield [copied(each) if isinstance(each, Path) and not each.is_file() else each for each in files]


def _with_years(check: Reconciliation, path: Source) -> list[Source]:
    """A source and, if it is a folder, its subfolders for each year, as `tracker` writes them."""
    if not isinstance(path, Path):
        return [path]
    try:
        inside = sorted(each for each in path.iterdir() if not each.name.startswith("."))
    except OSError:
        return [path]  # a file, or else `input_files` will say what is wrong
    folders = [each for each in inside if each.is_dir()]
    years = [each for each in folders if _YEAR.fullmatch(each.name)]
    for folder in folders:
        if folder not in years:
            check.skip("folders that are not named for a year", str(folder))
    if not years:
        return [path]
    try:
        own = input_files([path])
    except InputError:  # it has no files of its own
        own = []
    return [*own, *(each for year in years for each in _with_years(check, year))]
