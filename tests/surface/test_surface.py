"""A program written against any release keeps working: no name goes, and no column moves."""

import copy
import json
import re

import pytest

from tests.surface.describe import HERE, describe

RELEASES = sorted(path.stem for path in HERE.glob("*.json"))


def breaks(then, now):
    """What a program written against `then` could trip over in `now`."""
    for section in ("exports", "pages"):
        yield from (f"{name} is gone" for name in then[section] if name not in now[section])
    for section in ("errors", "schemas", "columns", "calls", "commands", "routes"):
        for name, was in then[section].items():
            if name not in now[section]:
                yield f"{name} is gone"
            else:
                yield from (f"{name}: {each}" for each in _differences(section, was, now[section][name]))


def _differences(section, was, now):
    if section == "columns":
        if now[: len(was)] != was:
            yield "a column went or moved"
    elif isinstance(was, list):
        yield from (f"{name} is gone" for name in was if name not in now)
    else:
        yield from (
            f"{name} is new and required" for name in now if name not in was and now[name]["required"]
        )
        for name, spec in was.items():
            if name not in now:
                yield f"{name} is gone"
            elif now[name] != spec and not (spec["required"] and now[name].get("place") == spec.get("place")):
                yield f"{name} has changed"


def _loaded(text):
    """A default such as <Style.TABLE: 'table'> is reduced to its value, which is all that a user types."""
    return json.loads(re.sub(r"<[\w.]+: ('\w+')>", r"\1", text))


@pytest.fixture(scope="module")
def surface():
    return _loaded(json.dumps(describe()))


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_a_release_offered_is_still_there(surface, release):
    assert list(breaks(_loaded((HERE / f"{release}.json").read_text()), surface)) == []


@pytest.mark.parametrize(
    "harm",
    [
        lambda now: now["exports"].remove("Ledger"),
        lambda now: now["calls"].pop("Ledger.publish"),
        lambda now: now["calls"]["Ledger.level"].pop("currency"),
        lambda now: now["calls"]["Ledger.level"]["index"].update(place=None),
        lambda now: now["calls"]["Ledger.restate"]["redecide"].update(default="True"),
        lambda now: now["calls"]["Ledger.level"].update(unit={"required": True}),
        lambda now: now["columns"]["indexledger.records.answers.Level"].insert(4, "net_return"),
        lambda now: now["commands"]["close"].pop("--strict"),
        lambda now: now["routes"].popitem(),
    ],
)
def test_a_break_is_noticed(surface, harm):
    now = copy.deepcopy(surface)
    harm(now)
    assert len(list(breaks(surface, now))) == 1
