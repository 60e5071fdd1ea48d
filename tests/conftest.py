import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED, Books

pytest_plugins = ["tests.postgres"]

# Seeded, so that a failure in CI is a failure here too. HYPOTHESIS_PROFILE=long searches further.
_QUIET = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", derandomize=True, **_QUIET)
settings.register_profile("long", **_QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def _no_ambient_ledger(monkeypatch):
    monkeypatch.delenv("INDEXLEDGER_DB", raising=False)


@pytest.fixture
def books(tmp_path):
    """An empty ledger in a SQLite file."""
    with Books(tmp_path) as books:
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
