"""Reading and printing rulebooks as TOML. Reading is strict, since a misspelt key would change an index."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import starmap
from types import NoneType, UnionType
from typing import Any, cast, get_args, get_origin

import attrs
from attrs import Factory, define

from indexledger.files.limited_toml import Allowance, load_toml, past_limit
from ledger.days import FIRST_DATE
from ledger.derivations import derivations
from ledger.errors import FieldError, InputError, LedgerError, Problem
from ledger.rulebook import AnyRules, Capping, DerivedRules, IndexRules, Measure, SharePolicy, SourcePolicy
from ledger.rulebook.limits import LIMITS, Limit
from ledger.validators import MAX_ID_LENGTH, choices

Table = dict[str, Any]

MOST_PROBLEMS = 100  # reading stops at this many
_TEMPLATES, _SCREENS, _STAGES, _VALUE_KEPT = 200, 100, 20, 1_000
_HEADER = re.compile(r"\[\[\s*(index|derived)\s*\]\]")
_KEY = re.compile(r"(?:^|[{,.\[])\s*+[\"']?([\w-]++)[\"']?\s*+(?=[=\]])")
_TABLES = ("index", "derived", "shares", "sources", "template")
_GIVEN = "the rulebook given"
_EXPECTED = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    Decimal: "a number",
    date: "a date such as 2021-01-04",
    time: "a time such as 08:00:00",
}


@define
class Rulebook:
    """The indices and the policies that one file defines. Each index is dated by its base date."""

    source: str
    indices: list[AnyRules] = Factory(list)
    lines: dict[str, int] = Factory(dict)  # where each index starts
    shares: SharePolicy | None = None
    sources: SourcePolicy | None = None


def parse_rulebook(
    text: str, source: str, base_date: date | None = None, allowance: Allowance | None = None
) -> Rulebook:
    """Parse a rulebook's text, or raise `InputError` with all its problems.

    If `base_date` is given, it replaces the base date of every index.
    """
    allowance = allowance or Allowance()
    document = load_toml(text, source, allowance, Decimal)
    return _Parser(text, source, allowance).rulebook(document, base_date)


def given_rulebook(given: str | Mapping[str, Any], base_date: date | None) -> tuple[str, Rulebook]:
    """Read a rulebook given as text or as a mapping, and return its TOML text too.

    A mapping has the shape of a whole file, or of one [[index]] or [[derived]] table.
    """
    import tomli_w

    if isinstance(given, str):
        text = given.encode(errors="replace").decode()
        return text, parse_rulebook(text, _GIVEN, base_date)
    if not isinstance(given, Mapping):
        raise LedgerError(
            "Give a preset's name, or a rulebook as TOML text or a mapping. A file goes to `import_files()`."
        )
    is_whole = given.keys() & set(_TABLES) and "code" not in given
    text = tomli_w.dumps(
        _plain(given if is_whole else {"derived" if "kind" in given else "index": [given]}, "")
    )
    try:
        return text, parse_rulebook(text, _GIVEN, base_date)
    except InputError as error:  # drop the line numbers, since the caller never saw the TOML text
        raise InputError(attrs.evolve(each, line=None) for each in error.problems) from None


def _plain(value: Any, key: str) -> Any:
    """A value converted to TOML's types, from numpy's and pandas' too. A setting that is None is left out."""
    if isinstance(value, Mapping):
        return {str(name): _plain(each, name) for name, each in value.items() if each is not None}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each, key) for each in value]
    if isinstance(value, datetime):  # pandas holds a date as a timestamp at midnight
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, int | float | Decimal | date):
        return value
    message = f"{key}: must be text, a number, a date, a list or a mapping"
    raise InputError([Problem(message, _GIVEN, value=repr(value))])


def format_rulebook(rules: AnyRules, shares: SharePolicy, sources: SourcePolicy | None = None) -> str:
    import tomli_w

    if isinstance(rules, DerivedRules):
        table = _table(rules)
        method = table.pop("method")
        return tomli_w.dumps({"derived": [table | {"kind": rules.method.KIND} | method]})
    document: Table = {
        name: _table(policy)
        for name, policy in (("shares", shares), ("sources", sources))
        if policy and policy != type(policy)(policy.date)
    }
    return tomli_w.dumps(document | {"index": [_table(rules)]})


def _table(record: Any) -> Any:
    if isinstance(record, tuple) and record and isinstance(record[0], Measure):
        return {each.name: each.formula for each in record}
    if isinstance(record, Limit) and _is_one_figure(type(record)):
        return _table(attrs.astuple(record)[0])
    if isinstance(record, tuple):
        return [_table(each) for each in record]
    if isinstance(record, Decimal) and record == record.to_integral_value():
        return int(record)
    if not attrs.has(type(record)):
        return record
    # A newer setting is printed only if it is used, so that an older rulebook reads as it always has.
    values = {
        field.name: getattr(record, field.name)
        for field in attrs.fields(type(record))
        if "since_edition" not in field.metadata or getattr(record, field.name) != field.default
    }
    if isinstance(record, Capping) and not record.months:
        del values["prices"]  # it acts at each rebalance, on that one's prices
    values |= {limit.KEY: limit for limit in values.pop("limits", ())}
    return {
        name: _table(value)
        for name, value in values.items()
        if name != "date" and value not in (None, (), "")
    }


def _is_one_figure(limit: type[Limit]) -> bool:
    return list(attrs.fields_dict(limit)) == ["value"]


def _merge(merged: Table, over: Table, source: str) -> None:
    """Merge the settings `over` into `merged`, in place. Tables merge by key, and screens are appended."""
    for key, value in over.items():
        earlier = merged.get(key)
        if isinstance(value, dict):
            merged[key] = earlier if isinstance(earlier, dict) else {}
            _merge(merged[key], value, source)
        elif key == "screen" and isinstance(value, list):
            earlier = earlier if isinstance(earlier, list) else []
            merged[key] = earlier + [screen for screen in value if screen not in earlier]
            if len(merged[key]) > _SCREENS:
                raise past_limit(source, _SCREENS, "screens in an index")
        else:
            merged[key] = value


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


class _Parser:
    """Builds one file's rulebook from its parsed TOML, collecting every problem with its line."""

    def __init__(self, text: str, source: str, allowance: Allowance) -> None:
        self._lines, self._source, self._allowance = text.splitlines(), source, allowance
        self._problems: list[Problem] = []
        self._start, self._owner = 0, ""  # the index being read
        self._expanded: dict[str, Table | None] = {}

    def rulebook(self, document: Table, base_date: date | None) -> Rulebook:
        book = Rulebook(self._source)
        self._refuse_unknown(document, _TABLES, "")
        if "shares" in document:
            book.shares = self._record(SharePolicy, document["shares"], "shares.", date=FIRST_DATE)
        if "sources" in document:
            book.sources = self._record(SourcePolicy, document["sources"], "sources.", date=FIRST_DATE)
        templates = document.get("template", {})
        lists = {kind: document.get(kind, []) for kind in ("index", "derived")}
        if wrong := [kind for kind, tables in lists.items() if not _are_tables(tables)]:
            self._refuse(wrong[0], f"start each index with [[{wrong[0]}]], in double brackets")
        elif not isinstance(templates, dict) or not _are_tables(list(templates.values())):
            self._refuse("template", "start each template with [template.NAME]")
        elif not any(lists.values()) and not document.keys() & {"shares", "sources"}:
            self._refuse("index", "the file defines nothing; add an [[index]]")
        elif len(templates) > _TEMPLATES:
            raise past_limit(self._source, _TEMPLATES, "templates")
        else:
            self._allowance.spend(self._source, indices=sum(map(len, lists.values())))
            headers = [(_HEADER.match(line.strip()), number) for number, line in enumerate(self._lines, 1)]
            for kind, tables in lists.items():
                starts = iter([number for header, number in headers if header and header[1] == kind])
                for table in tables:
                    code = str(table.get("code", ""))[:MAX_ID_LENGTH]
                    self._start, self._owner = next(starts, 0), f" of the index {code}".rstrip()
                    self._index(book, kind, self._extend(table, templates), base_date)
        if self._problems:
            raise InputError(dict.fromkeys(self._problems))
        return book

    def _index(self, book: Rulebook, kind: str, table: Table, base_date: date | None) -> None:
        if base_date is not None:
            table["base_date"] = base_date
        rules = (
            self._record(IndexRules, table, "", date=FIRST_DATE) if kind == "index" else self._derived(table)
        )
        if rules and rules.code in book.lines:
            self._refuse("code", f"{rules.code} is defined twice; remove one")
        elif len(getattr(rules, "stage", ())) > _STAGES:
            raise past_limit(self._source, _STAGES, "stages in an index", self._start)
        elif rules:
            book.indices.append(attrs.evolve(rules, date=rules.base_date))
            book.lines[rules.code] = self._start

    def _derived(self, table: Table) -> Any:
        """A `[[derived]]` table has the settings that all kinds share, and those of its own kind."""
        kinds, kind = derivations(), table.get("kind")
        if not isinstance(kind, str) or kind not in kinds:
            problem = "is missing" if kind is None else "is not a kind of derived index"
            return self._refuse("kind", f"{problem}; {choices(str(kind or ''), kinds)}", kind or "")
        record: Any = kinds[kind]
        own, shared = attrs.fields_dict(record), attrs.fields_dict(DerivedRules).keys() - {"date", "method"}
        for key in (key for key in table if key not in own):
            if others := [name for name, each in kinds.items() if key in attrs.fields_dict(cast(Any, each))]:
                way_out = "to combine two kinds, derive one index from the other"
                self._refuse(
                    key, f"is a setting of the kind {' or '.join(others)}, and not of {kind}; {way_out}"
                )
            elif key not in (*shared, "kind"):
                self._refuse_unknown({key: table[key]}, [*own, *shared, "kind"], "")
        if "rate" in own and not isinstance(table.get("rate", ""), str):
            return self._refuse("rate", "must be the name of a benchmark that holds the rates", table["rate"])
        method = self._record(record, {key: each for key, each in table.items() if key in own}, "")
        common = {key: each for key, each in table.items() if key in shared}
        rules = self._record(DerivedRules, common, "", date=FIRST_DATE, method=method)
        return method and rules

    def _extend(self, table: Table, templates: dict[str, Table]) -> Table:
        names, merged = table.get("extends", []), Table()
        for name in map(str, names if isinstance(names, list) else [names]):
            if name not in templates:
                # Finding a similar template's name is slow, so only the first problem gets that advice.
                advice = "" if self._problems else f"; {choices(name, templates)}"
                self._refuse("extends", f"there is no template {name!r}{advice}")
                continue
            if name not in self._expanded:
                self._expanded[name] = None
                self._expanded[name] = self._extend(templates[name], templates)
            if (expanded := self._expanded[name]) is None:
                self._refuse("extends", f"the template {name} extends itself")
                continue
            self._allowance.spend(self._source, characters=len(repr(expanded)))
            _merge(merged, expanded, self._source)
        _merge(merged, {key: value for key, value in table.items() if key != "extends"}, self._source)
        return merged

    def _record(self, record: Any, table: object, path: str, **given: object) -> Any:
        if not isinstance(table, dict):
            return self._refuse(path.rstrip("."), "must be a table of settings", table)
        fields = {field.name: field for field in attrs.fields(record) if field.name not in given}
        found = len(self._problems)
        if fields.pop("limits", None):
            self._refuse_unknown(table, [*fields, *LIMITS], path)
            given["limits"] = tuple(
                self._limit(key, table[key], path) for key in sorted(LIMITS) if key in table
            )
        else:
            self._refuse_unknown(table, fields, path)
        for name, field in fields.items():
            if name in table:
                given[name] = self._value(field.type, table[name], path + name)
            elif field.default is attrs.NOTHING:
                self._refuse(
                    path + name,
                    "is missing; add it" + (", or pass `base_date=`" if name == "base_date" else ""),
                )
        try:
            return record(**given) if len(self._problems) == found else None
        except FieldError as error:
            return self._refuse((path + error.field).rstrip("."), error.message, table.get(error.field, ""))

    def _limit(self, key: str, value: Any, path: str) -> Any:
        limit: Any = LIMITS[key]
        if not _is_one_figure(limit):
            return self._record(limit, value, f"{path}{key}.")
        figure = self._value(attrs.fields(limit).value.type, value, path + key)
        try:
            return None if figure is None else limit(figure)
        except FieldError as error:
            return self._refuse(path + key, error.message, value)

    def _measures(self, table: Any, key: str) -> Any:
        from indexledger.rules.measures.formulas import formula_faults  # most rulebooks have no formula

        if not isinstance(table, dict):
            return self._refuse(key, 'must be a table of formulas, such as { size = "market_cap()" }', table)
        formulas = {name: self._value(str, each, f"{key}.{name}") for name, each in table.items()}
        if None in formulas.values():
            return None
        faults = list(formula_faults(formulas))
        for name, message in faults:
            self._refuse(f"{key}.{name}", message, formulas[name])
        return None if faults else tuple(starmap(Measure, formulas.items()))

    def _value(self, kind: Any, value: Any, key: str) -> Any:
        if kind == tuple[Measure, ...]:
            return self._measures(value, key)
        if get_origin(kind) is UnionType:
            kinds = [each for each in get_args(kind) if each is not NoneType]
            kind = kinds[0] if isinstance(value, str) else kinds[-1]  # a word, or else a number
        if get_origin(kind) is tuple:
            return tuple(
                self._value(get_args(kind)[0], each, key)
                for each in (value if isinstance(value, list) else [value])
            )
        if attrs.has(kind):
            return self._record(kind, value, f"{key}.")
        if kind in (date, time) and isinstance(value, str):
            try:
                return kind.fromisoformat(value)
            except ValueError:
                pass
        if (
            type(value) in (int, Decimal)
            and Decimal(value).is_finite()
            and abs(Decimal(value).adjusted()) < 30
        ):
            if kind is Decimal or (kind is str and key.endswith(("one_of", "none_of"))):
                return kind(value)
        elif isinstance(value, Decimal | datetime):
            value = str(value)  # not a usable number, or a date with a time
            return self._refuse(key, f"must be {_EXPECTED[kind]}", value)
        fits = isinstance(value, kind) and isinstance(value, bool) == (kind is bool)
        return value if fits else self._refuse(key, f"must be {_EXPECTED[kind]}", value)

    def _refuse_unknown(self, table: Table, known: Any, path: str) -> None:
        for key in table:
            if key not in known:
                self._refuse(path + key, f"is not a setting; {choices(key, known)}")

    def _refuse(self, key: str, message: str, value: object = "") -> None:
        line = self._start
        for name in () if message.startswith("is missing") else key.split("."):
            # The name's first line from its table's start, or else its first line in the file.
            if lines := self._lines_of_keys.get(name):
                line = lines[bisect_left(lines, line) % len(lines)]
        shown = str(value)[:_VALUE_KEPT]
        self._problems.append(Problem(f"{key}{self._owner}: {message}", self._source, line, value=shown))
        if len(self._problems) >= MOST_PROBLEMS:
            raise InputError(dict.fromkeys(self._problems))

    @cached_property
    def _lines_of_keys(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, line in enumerate(self._lines, 1):
            for key in _KEY.findall(line):
                found.setdefault(key, []).append(number)
        return found
