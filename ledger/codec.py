"""Events to bytes and back: one line of canonical JSON, then any packed arrays."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, cached_property, partial
from itertools import starmap
from operator import eq
from typing import Any, cast, get_args

import attrs
from cattrs import Converter

from ledger import authority, publications  # noqa: F401 (this registers their events)
from ledger.columns import StoredRows, column
from ledger.decisions import Reason, ReviewDecided, Verdict, worded_verdict
from ledger.derivations import Derivation, derivations
from ledger.editions import EDITION
from ledger.errors import StorageError
from ledger.events import (
    ANNOUNCED,
    CHANGES,
    EVENT_TYPES,
    PRICES,
    PROPOSED,
    SOURCED_KINDS,
    BatchRecorded,
    Event,
    FactsRecorded,
    PricesRecorded,
    Proposed,
    announced_topics,
    fact_topics,
)
from ledger.facts import KINDS
from ledger.numbers import plain
from ledger.rulebook.limits import LIMITS, Limit
from ledger.stored_records import restore
from ledger.version import __version__

Json = dict[str, Any]

_dumps = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False).encode
_DECODER = json.JSONDecoder()


def json_converter(*, forbid_extra_keys: bool = False) -> Converter:
    converter = Converter(detailed_validation=False, forbid_extra_keys=forbid_extra_keys)
    for kind in (date, datetime, time):
        converter.register_unstructure_hook(kind, lambda value: value.isoformat())
        converter.register_structure_hook(kind, lambda text, kind: kind.fromisoformat(text))
    converter.register_unstructure_hook(Decimal, plain)
    converter.register_structure_hook(Decimal, lambda text, _: Decimal(text))
    return converter


CONVERTER = json_converter()
# Lists of ids and weights run to thousands, and need no converting.
for _plain in (tuple[str, ...], tuple[float, ...], tuple[float | None, ...]):
    CONVERTER.register_structure_hook_func(partial(eq, _plain), lambda items, _: tuple(items))
    CONVERTER.register_unstructure_hook_func(partial(eq, _plain), tuple)
# So do a review's verdicts and reasons, each of which is stored as a list of its fields.
for _rows in (Sequence[Verdict], Sequence[Reason]):
    CONVERTER.register_structure_hook_func(
        partial(eq, _rows), lambda rows, kind: tuple(starmap(get_args(kind)[0], rows))
    )
    CONVERTER.register_unstructure_hook_func(partial(eq, _rows), list)
CONVERTER.register_structure_hook_func(
    lambda kind: kind == str | int, lambda word_or_number, _: word_or_number
)


_Convert = Callable[[Any], Any]


@cache
def _stored_record(record: type[attrs.AttrsInstance]) -> Callable[[Json, object], Any]:
    """A function that reads a stored fact or rulebook. A field that was not stored takes its default."""
    fields = [(field.name, field.default, _reader(field.type)) for field in attrs.fields(record)]
    names = {name for name, _, _ in fields}

    def read(state: Json, _: object) -> Any:
        if unknown := state.keys() - names:
            raise _from_newer_release(f"the setting {min(unknown)!r}")
        return restore(
            record,
            (
                default if name not in state and default is not attrs.NOTHING else convert(state[name])
                for name, default, convert in fields
            ),
        )

    return read


# Stored rulebooks are read without running their validators, which are only for new input.
CONVERTER.register_structure_hook_factory(
    lambda kind: attrs.has(kind) and kind.__module__.startswith(("ledger.rulebook", "ledger.derivations")),
    _stored_record,
)


def _store_by_name(base: type, classes: Callable[[], Mapping[str, Any]], named_by: str, what: str) -> None:
    """Store each subclass of `base` as {its name: its fields}."""

    def read(state: Json, _: object) -> Any:
        ((name, cells),) = state.items()
        if name not in classes():
            raise _from_newer_release(f"the {what} {name!r}")
        return _stored_record(classes()[name])(cells, None)

    CONVERTER.register_structure_hook_func(lambda kind: kind is base, read)
    CONVERTER.register_unstructure_hook_func(
        lambda kind: kind is base, lambda record: {getattr(record, named_by): CONVERTER.unstructure(record)}
    )


_store_by_name(Limit, lambda: LIMITS, "KEY", "limit")
_store_by_name(Derivation, derivations, "KIND", "kind of derived index")


def canonical(state: object) -> bytes:
    return _dumps(state).encode()


def _loads(stored: bytes) -> Json:
    """Parse stored JSON. Decoding the UTF-8 first saves `json` the time of guessing the encoding."""
    state: Json = _DECODER.decode(stored.decode())
    return state


def encode(event: Event) -> bytes:
    if isinstance(event, Proposed):
        return encode(event.event)
    if isinstance(event, PricesRecorded):
        head = {"day": event.day.isoformat(), "source": event.source, "count": len(event.numbers) // 4}
        head["version"] = event.class_version
        return b"".join((canonical(head), b"\n", event.numbers, event.closes, event.volumes))
    state = _facts_state(event) if isinstance(event, FactsRecorded) else CONVERTER.unstructure(event)
    return canonical({**state, "version": event.class_version})


def decode(topic: str, stored: bytes, mentioning: str | None = None) -> Event:
    """The event that was stored as these bytes.

    With `mentioning`, an event of facts keeps only the rows that have that text in a cell. An event from a
    newer release raises `StorageError`, and damaged bytes may raise any error.
    """
    if topic.startswith(PROPOSED) and not topic.startswith(PROPOSED * 2):
        return Proposed(decode(topic.removeprefix(PROPOSED), stored, mentioning))
    kind, _, change = topic.removeprefix(ANNOUNCED).partition(".")
    if topic.startswith(PRICES) and kind == PRICES and change in CHANGES:
        return _prices(topic, change, stored)
    if kind in KINDS and topic in _topics_of_rows():
        state = _upcast(topic, FactsRecorded, _loads(stored))
        return _facts(kind, change, state if mentioning is None else _only_rows_with(mentioning, state))
    if topic not in EVENT_TYPES:
        raise _from_newer_release(f"an event of the unknown type {topic!r}")
    if topic == ReviewDecided.TOPIC:
        return _review(stored)
    return _structure(topic, stored)


@cache
def _topics_of_rows() -> set[str]:
    return {*fact_topics(), *announced_topics()}


def _structure(topic: str, stored: bytes) -> Event:
    event = CONVERTER.structure(_upcast(topic, EVENT_TYPES[topic], _loads(stored)), EVENT_TYPES[topic])
    if isinstance(event, BatchRecorded) and event.edition > EDITION:
        raise _from_newer_release(f"a batch of edition {event.edition} of the calculation")
    return event


def _review(stored: bytes) -> Event:
    """Decode a review, but leave its verdicts until they are asked for.

    The verdicts are nearly all of the bytes, and a replay reads none. JSON keys are stored in sorted order,
    so the verdicts can be cut out without parsing.
    """
    start, end = stored.find(b',"verdicts":['), stored.rfind(b'],"version":')
    if min(start, end) < 0:
        return _structure(ReviewDecided.TOPIC, stored)
    brief = cast(
        ReviewDecided, _structure(ReviewDecided.TOPIC, stored[:start] + b',"verdicts":[' + stored[end:])
    )
    return attrs.evolve(brief, verdicts=_Verdicts(stored))


class _Verdicts(Sequence[Verdict]):
    """A stored review's verdicts, which are decoded when first read."""

    def __init__(self, stored: bytes) -> None:
        self._stored = stored

    @cached_property
    def _all(self) -> Sequence[Verdict]:
        try:
            return cast(ReviewDecided, _structure(ReviewDecided.TOPIC, self._stored)).verdicts
        except (ValueError, KeyError, TypeError) as error:
            raise StorageError("A review's verdicts are damaged. Run `verify()`.") from error

    def on(self, company: str) -> Verdict | None:
        """The verdict on one company, found without decoding the others.

        Searching the bytes is safe because JSON escapes quotes, so no text in a verdict can look like the
        start of one, and a verdict is the only list there that starts with a text.
        """
        is_worded, name = self._stored.endswith(b'"version":1}'), canonical(company)
        opening = b'{"company":' + name + b',"outcome":' if is_worded else b"[" + name + b","
        if (start := self._stored.find(opening, self._stored.find(b',"verdicts":['))) < 0:
            return None
        stored, _ = _DECODER.raw_decode(self._stored[start:].decode())
        return worded_verdict(stored) if is_worded else Verdict(*stored)

    def __getitem__(self, place: Any) -> Any:
        return self._all[place]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)


def verdict_on(review: ReviewDecided, company: str) -> Verdict | None:
    if isinstance(review.verdicts, _Verdicts):
        return review.verdicts.on(company)
    return next((each for each in review.verdicts if each.company == company), None)


def _upcast(topic: str, event_type: type[Event], state: Json) -> Json:
    version = state.pop("version")
    if version > event_type.class_version:
        raise _from_newer_release(f"version {version} of the event {topic}")
    for old in range(version, event_type.class_version):
        getattr(event_type, f"upcast_v{old}_v{old + 1}")(state)
    return state


def _from_newer_release(what: str) -> StorageError:
    return StorageError(
        f"This ledger holds {what}, so a release newer than {__version__} wrote it. Upgrade indexledger."
    )


def _prices(topic: str, change: str, stored: bytes) -> PricesRecorded:
    start = stored.index(b"\n") + 1
    head = _upcast(topic, PricesRecorded, _loads(stored[:start]))
    count = head["count"]
    if len(stored) - start not in (12 * count, 20 * count):
        raise ValueError("the arrays do not match their count")
    closes, volumes = start + 4 * count, start + 12 * count
    day = date.fromisoformat(head["day"])
    data = memoryview(stored)  # so that the arrays are not copied
    return PricesRecorded(
        day, change, head["source"], data[start:closes], data[closes:volumes], data[volumes:]
    )


# Rows are stored as columns, which is smaller and several times quicker to read. A column that holds
# nothing but its default is left out, so a later release can add one without a new version.


@cache
def _columns(kind: str) -> list[tuple[str, Any, _Convert | None, _Convert | None]]:
    """The name, default, JSON writer and JSON reader of each field of a kind of fact, except the date."""
    columns: list[tuple[str, Any, _Convert | None, _Convert | None]] = []
    for field in attrs.fields(KINDS[kind])[1:]:
        if kind in SOURCED_KINDS and field.name in ("amount", "price"):
            # Trailing zeros are kept, because 0.54 agrees with another source's 0.5 but not with its 0.50.
            columns.append((field.name, field.default, _as_written, _reader(field.type)))
        elif set(get_args(field.type) or [field.type]) <= {str, int, float, bool, type(None)}:
            columns.append((field.name, field.default, None, None))
        else:
            write, read = CONVERTER.get_unstructure_hook(field.type), _reader(field.type)
            columns.append((field.name, field.default, write, read))
    return columns


def _as_written(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"


def _reader(kind: Any) -> _Convert:
    if kind is Decimal:
        return Decimal
    if kind == Decimal | None:
        return lambda text: None if text is None else Decimal(text)
    structure = CONVERTER.get_structure_hook(kind)
    return lambda value: structure(value, kind)


def _facts_state(event: FactsRecorded) -> Json:
    rows = {}
    for name, default, write, _ in _columns(event.kind):
        values = column(event.rows, name)
        if values.count(default) < len(values):
            rows[name] = list(map(write, values)) if write else values
    state = {"day": event.day.isoformat(), "source": event.source, "lines": event.lines, "rows": rows}
    return state | {name: value for name in ("announced_by", "cites") if (value := getattr(event, name))}


def _only_rows_with(text: str, state: Json) -> Json:
    rows = state["rows"]
    keep = sorted({place for cells in rows.values() for place in _places(text, cells)})
    kept = {name: [cells[place] for place in keep] for name, cells in rows.items()}
    beside: Json = {
        name: [state[name][place] for place in keep] for name in ("lines", "cites") if name in state
    }
    return {**state, **beside, "rows": kept}


def _places(text: str, cells: list[Any]) -> Iterator[int]:
    place = -1
    with suppress(ValueError):
        while True:
            yield (place := cells.index(text, place + 1))


def _facts(kind: str, change: str, state: Json) -> FactsRecorded:
    day, lines, stored = date.fromisoformat(state["day"]), state["lines"], state["rows"]
    columns: dict[str, Sequence[Any]] = {"date": (day,) * len(lines)}
    for name, default, _, read in _columns(kind):
        if name not in stored and default is not attrs.NOTHING:
            columns[name] = (default,) * len(lines)
        else:
            values = stored.pop(name)
            if len(values) != len(lines):
                raise ValueError(f"the column {name} does not match its lines")
            columns[name] = list(map(read, values)) if read else values
    if stored:
        raise _from_newer_release(f"the column {min(stored)!r} in {kind}")
    rows, sort = (
        StoredRows(KINDS[kind], columns),
        (state.get("announced_by", ""), tuple(state.get("cites", ()))),
    )
    return FactsRecorded(day, kind, change, state["source"], rows, tuple(lines), *sort)
