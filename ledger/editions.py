"""Editions of the calculation. The number rises in any release that changes a result."""

from math import isclose
from typing import NamedTuple


class Edition(NamedTuple):
    number: int
    release: str  # the last release of this edition, which can confirm its figures
    mends: tuple[str, ...] = ()  # what it does otherwise than the edition before


EDITIONS = (
    Edition(1, "0.1.0"),
    Edition(
        2,
        "0.2.0",
        (
            "Sums run in an order of our own, whatever the version of Python or numpy.",
            "Ranks, ties and capping values are exact in any two currencies.",
            "A distributed company that already trades keeps its own close, and joins no index.",
            "A buyer with no close is a merged company, and takes its targets' place.",
            "A buyer's share change on the day of its takeover is its new total.",
            "An exit price is earned on the shares that a holder has after that day's actions.",
            "A weekend's prices, actions and dividends keep their order, and belong to Friday's members.",
            "An ended security's dividend reaches no index.",
            "A deleted member's return price goes through the formula of each action since.",
            "A member that is halted again before it is back returns when it next resumes.",
            "A write-off follows any exit of a suspended member above zero.",
            "A child index loses a member at its parent's price.",
            "Every way into an index passes one gate, and a member with no weight leaves.",
            "A spin-off that comes through an included index takes its parent's capping factor.",
            "A review keeps the members that it never judged.",
            "A deleted company is an entrant, unless it only moved to another universe of its series.",
            "A member of a series that changes universe as a review applies changes index that day.",
            "A new issue has fast entry if its universe holds it on that day.",
            "The band buffer holds only a stated float, and only inside a universe.",
            "A review comes with its capping, whatever was amended after its cut-off.",
            "A capping or a share test that a closure puts off into the next month still happens.",
            "An index that has no divisor takes one as soon as its members have a value.",
            "Each of two spin-offs under notice at once has room made for it.",
            "A company is handed out before it makes a spin-off of its own that day.",
            "A company that swaps one line for another keeps its capping factor.",
        ),
    ),
    Edition(
        3,
        "0.3.0",
        (
            "A reinstatement or a write-off takes back the holding that left, and no more.",
            "A change of weighting does not cancel a reinstatement or a write-off.",
            "A review, capping, rebalance or reinstatement whose day has passed is held at once.",
            "A change of calendar does not repeat a capping or a rebalance.",
            "A capping factor ends with the ruling or the capping that gave it.",
            "A ruling on a capping factor binds a company that joins before its last day.",
            "A published level is converted at the exchange rates that stood when it was published.",
            "A later withholding or countries row corrects one that used another code of that country.",
            "An action or dividend that was recorded both with its reference and without applies once.",
        ),
    ),
)
EDITION = EDITIONS[-1].number

# Edition 1 left the order of its sums to numpy and Python, so its last bits depend on their versions.
ROUNDING = 1e-12


def is_same_figure(published: float | None, calculated: float | None, edition: int) -> bool:
    """To the bit in the current edition, and but for rounding in an earlier one."""
    if published is None or calculated is None:
        return published is calculated
    return published == calculated or (edition < EDITION and isclose(published, calculated, rel_tol=ROUNDING))


def confirmed_by(edition: int) -> str:
    return f"indexledger {EDITIONS[edition - 1].release} can confirm the figures of edition {edition}"
