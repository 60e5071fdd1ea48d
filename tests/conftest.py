import gc
import inspect
import os
from pathlib import Path
from textwrap import dedent

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

import indexledger.files.reading  # noqa: F401  (if first loaded under a frozen clock, it gets a fake `date`)
from ledger import currencies
from tests.memory import NEEDS_STORAGE, MemoryBooks
from tests.support import EFFORT, ROOT, SHARED, Books

pytest_plugins = ["tests.postgres"]

# Seeded, so that a failure in CI is a failure here too. HYPOTHESIS_PROFILE=long searches further.
_QUIET = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", derandomize=True, **_QUIET)
settings.register_profile("long", **_QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A test's tier is its own marker, or else that of its nearest path here, or else `storage`.
TIERS = {
    "fast": """attribution checks derived desk families life messages promises reading reconciling rules
        sources tracker/test_fund.py
        test_against_reference.py test_diff.py test_explain.py test_markets.py test_reference.py""",
    "storage": "checks/test_commands.py families/test_presets.py",
    "system": """simulation web world audit/test_cluster.py live/test_signing.py reading/test_real_command.py
        guards/test_http.py guards/test_processes.py
        storage/test_concurrency.py storage/test_pooling.py storage/test_surroundings.py
        test_docs.py test_examples.py display/test_notebook.py""",
}
_TIER_OF_PATH = {ROOT / "tests" / path: tier for tier, paths in TIERS.items() for path in paths.split()}
# These are `thorough` as a whole, since they start processes or a browser, or run many or large markets.
SLOW = """audit/test_cluster.py display/test_notebook.py guards/test_grants.py guards/test_http.py
    guards/test_processes.py live/test_signing.py meetings/test_meetings.py reading/test_real_command.py
    simulation storage/test_both_databases.py storage/test_concurrency.py storage/test_pooling.py
    storage/test_surroundings.py test_markets.py test_reference.py web/desk/test_browser.py
    web/explorer/test_browser.py web/test_schema.py web/test_workers.py world"""
_SLOW_PATHS = {ROOT / "tests" / path for path in SLOW.split()}


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(config, items):
    for item in items:
        if _SLOW_PATHS.intersection((item.path, *item.path.parents)):
            item.add_marker("thorough")
    if EFFORT == 1 and not any(map(_is_slow, config.args)):
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]
    for item in items:
        if not any(map(item.get_closest_marker, TIERS)):
            tiers = (_TIER_OF_PATH.get(path) for path in (item.path, *item.path.parents))
            item.add_marker(next(filter(None, tiers), "storage"))


def _is_slow(argument):
    """Whether the command line names some slow tests, which then run at any effort."""
    path = Path(argument.partition("::")[0]).resolve()
    return bool(_SLOW_PATHS.intersection((path, *path.parents)))


def pytest_collection_finish():
    """Left alone, the garbage collector spends a tenth of the run on scanning the modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _no_database_in_the_fast_tier(request, monkeypatch):
    if request.node.get_closest_marker("fast"):
        monkeypatch.setattr(sa.Engine, "connect", lambda _: pytest.fail(NEEDS_STORAGE))


@pytest.fixture(autouse=True)
def _no_ambient_ledger(monkeypatch):
    for name in ("DB", "KEY", "PASSPHRASE"):
        monkeypatch.delenv(f"INDEXLEDGER_{name}", raising=False)


@pytest.fixture
def books(request, tmp_path):
    """An empty ledger: in memory in the fast tier, and otherwise in a SQLite file."""
    with (MemoryBooks if request.node.get_closest_marker("fast") else Books)(tmp_path) as books:
        yield books


@pytest.fixture(scope="session")
def shared():
    """The folder of outside cases and data, which is not part of a clone."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds the outside cases and data, is absent")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has all that the tests need, so a skip there is a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI skips nothing, but: {report.longrepr[-1]}"
    return report


@pytest.fixture
def plant(monkeypatch):
    """Plants a bug, by replacing some text in the source of one function."""

    def forget_rates():
        currencies._legs.cache_clear()
        currencies._all_legs.cache_clear()

    def plant(function, right, wrong):
        function = getattr(function, "__func__", function)
        source = dedent(inspect.getsource(function)).removeprefix("@classmethod\n")
        assert source.count(right) == 1
        made = {}
        exec("from __future__ import annotations\n" + source.replace(right, wrong), {}, made)
        monkeypatch.setattr(function, "__code__", made[function.__name__].__code__)
        forget_rates()

    yield plant
    forget_rates()
