"""The record of the `measures` query, whose columns come from an index's rulebook."""

from functools import lru_cache
from typing import Any

import attrs

from indexledger.records.table import Emphasis


@attrs.frozen(slots=False, init=False, eq=False, repr=False)
class CompanyMeasures:
    """One company's measures. After `company` comes a column for each formula in the index's rulebook.

    Each is a number, or is empty if the company has no value. In Python it is an attribute of the same name.
    """

    company: str
    """The company's id."""

    _EMPHASIS = Emphasis(always="company")

    def __init__(self, *values: object) -> None:
        vars(self).update(zip(attrs.fields_dict(type(self)), values, strict=True))

    @staticmethod
    def _of(names: tuple[str, ...]) -> "type[CompanyMeasures]":
        return _with_columns(names)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (tuple(vars(self))[1:], tuple(vars(self).values()))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"There is no measure {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompanyMeasures) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).items()))

    def __repr__(self) -> str:
        return f"CompanyMeasures({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


@lru_cache(maxsize=256)
def _with_columns(names: tuple[str, ...]) -> type[CompanyMeasures]:
    """The record class for some measures. The names stay out of attrs' methods, since one may be `yield`."""
    kind: Any = float | None
    fields = {name: attrs.field(type=kind, alias=f"value_{place}") for place, name in enumerate(names)}
    return attrs.make_class(
        "CompanyMeasures", fields, (CompanyMeasures,), frozen=True, init=False, eq=False, repr=False
    )


def _restored(names: tuple[str, ...], values: tuple[object, ...]) -> CompanyMeasures:
    return _with_columns(names)(*values)
