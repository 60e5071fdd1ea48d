"""The state of one derived index at a close."""

from attrs import Factory, define

from ledger.derivations.base import Reading


@define(eq=False)
class Memory:
    """What one method of calculation remembers. It starts to note its sources before it comes into force."""

    recent: list[Reading] = Factory(list)  # oldest first
    reset: Reading | None = None  # None until the method comes into force
    before_reset: Reading | None = None
    previous: Reading | None = None  # the reading before the last, if the method was then in force


@define(eq=False)
class DerivedIndex:
    """A derived index's level, and what it remembers. It has a state before its base date too."""

    level: float | None = None  # None until it is launched
    # By the first day of each method that is in force or to come. An amendment may bring a new one.
    memories: dict[str, Memory] = Factory(dict)
