"""import-linter lets the folds and rules name `ledger.view`. This checks that they never load it."""

import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.system
def test_folds_and_rules_import_the_view_for_its_type_alone():
    code = "import sys, indexledger.rules.deciders, projections.replay; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert {"projections.replay", "ledger.view", "sqlalchemy"} & set(done.stdout.split()) == {
        "projections.replay"
    }
