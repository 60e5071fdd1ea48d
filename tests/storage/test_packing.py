"""A checkpoint's parts are shared and decoded lazily. Neither may show in the state that comes back."""

from collections.abc import Mapping, MutableMapping
from datetime import date
from typing import get_args, get_origin

import attrs
import pytest

from ledger.memo import Memo
from projections.arrays import Texts
from projections.caches.state_codec import Packer, pack, unpack
from projections.market.listings import Takeover
from projections.state import State

DAY = date(2021, 1, 4)


def fetching(parts, asked=None):
    def fetch(names):
        (asked if asked is not None else []).extend(names)
        return {name: parts[name] for name in names}

    return fetch


@pytest.fixture
def state():
    state = State(DAY)
    state.market.listings.name = Texts(f"Line {number}\n" for number in range(5000))
    state.market.listings.takeovers = {slot: Takeover(DAY, slot) for slot in (10, 9, 4999)}
    return state


def test_a_packer_that_remembers_gives_what_a_new_one_does(state):
    packer, listings = Packer(), state.market.listings
    first = packer.pack(state)
    listings.name[2048] = "Renamed"
    listings.takeovers[9] = Takeover(DAY, 1.0)
    del listings.takeovers[10]
    second = packer.pack(state)
    assert first != second == pack(state)
    back = unpack(second[0], fetching(second[1]), None).market.listings
    assert back.name == listings.name
    assert dict(back.takeovers.items()) == {9: Takeover(DAY, 1.0), 4999: Takeover(DAY, 4999)}


def test_entries_pack_alike_whether_or_not_they_were_read(state):
    state.market.listings.takeovers = {slot: Takeover(DAY, slot / 7) for slot in (10, 9, 4999)}
    root, parts = pack(state)
    back = unpack(root, fetching(parts), None)
    assert back.market.listings.takeovers[9] == Takeover(DAY, 9 / 7)
    assert pack(back)[0] == root


def test_a_run_of_texts_that_was_read_before_is_not_fetched_again_nor_shared_between_states(state):
    memo, (root, parts) = Memo(), pack(state)
    unpack(root, fetching(parts), None, memo).market.listings.name[0] = "Changed by a replay"
    state.market.listings.name[4999] = "Renamed"
    asked, (root, parts) = [], pack(state)
    assert unpack(root, fetching(parts, asked), None, memo).market.listings.name == state.market.listings.name
    assert [b"Renamed" in parts[name] for name in asked if b'"Line ' in parts[name]] == [True]


def kinds_within(kind):
    yield kind
    inner = [each.type for each in attrs.fields(kind) if each.init] if attrs.has(kind) else get_args(kind)
    for each in inner:
        yield from kinds_within(each)


def test_no_entry_of_a_state_can_be_changed_in_place():
    """The packer would not notice, and would store what the entry was."""
    tables = [kind for kind in kinds_within(State) if get_origin(kind) is MutableMapping]
    kinds = {kind for table in tables for kind in kinds_within(get_args(table)[1])}
    assert Takeover in kinds
    for kind in kinds:
        if attrs.has(kind):
            with pytest.raises(attrs.exceptions.FrozenInstanceError):
                setattr(object.__new__(kind), attrs.fields(kind)[0].name, None)
        else:
            assert get_origin(kind) in (None, tuple, Mapping, type(int | None)), kind
            assert kind not in (list, dict, set)
