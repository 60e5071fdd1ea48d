"""Sharing work among Dask workers. Each task opens the ledger itself, and reads it as known at one batch."""

import logging
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

from attrs import field, frozen

from indexledger.progress import Progress
from indexledger.startup import collect_seldom
from ledger.database import Database
from ledger.errors import LedgerError, MissingExtraError, StorageError
from ledger.journal import Journal
from ledger.sqlite import Sqlite
from ledger.version import __version__
from ledger.view import LedgerView

if TYPE_CHECKING:
    from distributed import Client, Future

J = TypeVar("J")
T = TypeVar("T")
Results = Callable[[Progress, str], list[T]]  # waits for the jobs, and reports progress under that name

_MOST_WORKERS = 256
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_TURN_SECONDS = 2


@frozen
class Ticket:
    """What a worker needs in order to open the same ledger, at the same batch, as its caller."""

    location: str = field(repr=False)  # Dask logs a failed task's arguments, and this may hold a password
    batch: int
    head: str | None
    release: str

    @contextmanager
    def open(self) -> Iterator[LedgerView]:
        if self.release != __version__:
            raise LedgerError(f"It runs indexledger {__version__}. Install {self.release} on every worker.")
        with closing(Database(self.location)) as database, database.reading() as connection:
            view = LedgerView.latest(Journal(connection))
            if _head(view, self.batch) != self.head:
                raise StorageError(f"It sees another ledger at {database.name}. Use a shared PostgreSQL.")
            yield view.at(self.batch)


@frozen
class Cluster:
    """The workers to use: new local processes, or those of a scheduler that is already running."""

    database: Database
    workers: int | None
    scheduler: str | None

    @classmethod
    def of(cls, database: Database, workers: int | None, scheduler: str | None) -> "Cluster | None":
        if workers is None and scheduler is None:
            return None
        if workers is not None and scheduler is not None:
            raise LedgerError("Give either `workers=` or `scheduler=`, not both.")
        if workers is not None and not 1 <= workers <= _MOST_WORKERS:
            raise LedgerError(f"Ask for 1 to {_MOST_WORKERS} workers, not {workers}.")
        if scheduler is not None and not scheduler.strip():
            raise LedgerError("The scheduler's address is empty. Write it as tcp://HOST:PORT.")
        if find_spec("distributed") is None:
            raise MissingExtraError("dask", "Working on a cluster")
        return cls(database, workers, scheduler)

    def map(
        self,
        view: LedgerView,
        task: Callable[[LedgerView, J], T],
        jobs: Callable[[int], Sequence[J]],
        progress: Progress,
        doing: str,
    ) -> list[T]:
        """Run `task` on each job, and return the results in order. `jobs(n)` makes the jobs for n workers."""
        with self.started(view, task, jobs) as results:
            return results(progress, doing)

    @contextmanager
    def started(
        self, view: LedgerView, task: Callable[[LedgerView, J], T], jobs: Callable[[int], Sequence[J]]
    ) -> Iterator[Results[T]]:
        """Like `map`, but yield at once, so that the caller can work while the cluster does."""
        ticket = Ticket(self._location(), view.batch, _head(view, view.batch), __version__)
        with self._client() as client:
            run, workers = uuid4().hex, len(client.nthreads())  # type: ignore[no-untyped-call]
            futures = [
                client.submit(_work, task, _Job(ticket, job), key=f"indexledger-{run}-{place}")
                for place, job in enumerate(jobs(max(workers, 1)))
            ]
            yield partial(_results, client, futures)

    def _location(self) -> str:
        backend = self.database.backend
        if isinstance(backend, Sqlite):
            return str(backend.path)
        return backend.engine.url.render_as_string(hide_password=False)

    @contextmanager
    def _client(self) -> Iterator["Client"]:
        from distributed import Client

        with ExitStack() as stack:
            try:
                address = self.scheduler or self._start_workers(stack)
                client = stack.enter_context(
                    Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
                )
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
                if not self.scheduler:
                    client.run(collect_seldom)
            except (OSError, ValueError, RuntimeError, TypeError) as error:
                raise LedgerError(
                    f"The Dask cluster cannot be used: {error}. Check its address and its workers, "
                    "or run without it."
                ) from None
            yield client

    def _start_workers(self, stack: ExitStack) -> Any:
        from distributed import LocalCluster

        with _interrupts_held():
            local = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=self.workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            return stack.enter_context(local)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Delay any Ctrl-C until the block ends.

    Workers that start in the block inherit this for good, so Ctrl-C never makes them print a traceback.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    from multiprocessing import resource_tracker  # here, so that a plain `verify` does not load it

    resource_tracker.ensure_running()  # starting it later would let interrupts through again
    former = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


@frozen
class _Job:
    """A task's argument, wrapped because Dask would look for keys and tasks inside a tuple or a list."""

    ticket: Ticket
    work: Any = field(repr=False)


def _work(task: Callable[[LedgerView, Any], T], job: _Job) -> T | LedgerError:
    """Run one job on a worker. A `LedgerError` is returned, not raised, so Dask does not log a crash."""
    try:
        with job.ticket.open() as view:
            return task(view, job.work)
    except LedgerError as error:
        return LedgerError(f"A worker stopped. {error}")


def _results(client: "Client", futures: "list[Future[Any]]", progress: Progress, doing: str) -> list[Any]:
    results = list[Any]()
    for future in futures:
        progress(doing, len(results), len(futures))
        if isinstance(result := _result(client, future), LedgerError):
            raise result
        results.append(result)
    return results


def _result(client: "Client", future: "Future[Any]") -> Any:
    """Wait for a task's result, but fail if no worker is left, since Dask would then wait for ever."""
    from distributed import KilledWorker

    try:
        while True:
            if future.done():  # type: ignore[no-untyped-call]
                return future.result()  # outside `suppress`, so a task's own TimeoutError is raised
            with suppress(TimeoutError):
                return future.result(timeout=_TURN_SECONDS)
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except (KilledWorker, CancelledError, ImportError, OSError) as error:
        raise LedgerError(
            f"The cluster could not finish ({type(error).__name__}). Check that it has workers, with "
            "indexledger and enough memory, or run without it. Nothing was changed."
        ) from None


def _head(view: LedgerView, batch: int) -> str | None:
    seal = view.journal.seal(batch)
    return seal.hash if seal else None
