"""The record of the `measures` query, whose columns come from an index's rulebook."""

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

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"There is no measure {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompanyMeasures) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).items()))

    def __repr__(self) -> str:
        return f"CompanyMeasures({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"
