"""A ledger of release 0.2.0 keeps its presets and its reading of files, until it is told otherwise."""

import pytest

from tests.families.story import EO, G19
from tests.format.inputs_of_edition_2 import FILES, PRESETS, SPUN_OFF
from tests.format.story import HERE
from tests.support import BASE


@pytest.fixture
def old(books):
    books.restore(HERE / "v2-presets.jsonl.gz")
    return books


def test_its_results_stand(old):
    result = old.verify()
    assert (result.ok, list(result.findings)) == (True, [])
    for code in PRESETS.values():
        assert old.members(SPUN_OFF, code) == ["A", "B", "NEW"]
        assert old.on(SPUN_OFF, code).level == pytest.approx(5000 * (6 + 10 + 5) / 20)


@pytest.mark.parametrize(
    ("preset", "setting"), [(EO, "notice_months = 3"), (G19, "spin_off_exempts_parent = true")]
)
def test_a_preset_takes_up_new_settings_only_from_a_date(old, preset, setting):
    code = PRESETS[preset]
    receipt = old.define(preset, base_date=BASE, only=code)
    assert (receipt.batch, "gained a setting" in receipt.notes[0]) == (None, True)
    assert setting not in old.rulebook(code)

    assert old.define(preset, from_date="2021-02-01", only=code).batch
    assert setting in old.rulebook(code, on="2021-02-01")
    receipt = old.define(preset, base_date=BASE, only=code)
    assert (receipt.batch, "gained a setting" in " ".join(receipt.notes)) == (None, False)


@pytest.mark.parametrize("reason", [None, "Even with a reason"])
def test_its_files_import_again_with_no_change(old, reason):
    receipt = old.load(**FILES, reason=reason)
    assert receipt.batch is None
    assert "give them in a row of a later date" in " ".join(receipt.notes)


def test_the_ignored_columns_can_be_added_as_the_note_says(old):
    old.load(securities="date,security,industry\n2021-01-05,A,Utilities", reason="Classified")
    assert old.securities()[0].industry == "Utilities"
    resumption = "date,security,action,time\n2021-01-22,B,resume,14:00"
    old.load(actions=resumption, retract=True, reason="To add its time")
    old.load(actions=resumption, reason="With its time")
    old.restate(redecide=True)
    assert old.members(SPUN_OFF, "4G-USA") == ["A", "NEW"]
