"""Editions of the calculation. A release that changes any result has a new edition."""

from math import isclose
from typing import NamedTuple


class Edition(NamedTuple):
    """One version of the calculation."""

    number: int
    release: str  # the last release of this edition, which can confirm its figures
    mends: tuple[str, ...] = ()  # a sentence for each result that differs from the edition before


EDITIONS = (
    Edition(1, "0.1.0"),
    Edition(
        2,
        "0.2.0",
        (
            (
                "Sums are added in a fixed order, so the version of Python or numpy no longer affects the "
                "last digits."
            ),
            (
                "Ranks, ties and capping values are calculated exactly, even between companies in different "
                "currencies."
            ),
            (
                "If a spin-off hands out shares that already trade, they keep their own close and join no "
                "index."
            ),
            (
                "A buyer that has no close yet is treated as a newly merged company, and replaces its "
                "targets in each index."
            ),
            "A buyer's share change on the day of its takeover is read as its total after the takeover.",
            (
                "The gain or loss from an exit price is counted on the shares that a holder has after that "
                "day's actions."
            ),
            (
                "A weekend's prices, actions and dividends apply in date order, and Friday's members earn "
                "the weekend's move."
            ),
            "A dividend of a security that has been taken over or delisted is not counted in any index.",
            "A deleted member's re-entry price is adjusted for later corporate actions.",
            (
                "A deleted member that is suspended again before its reinstatement is reinstated when "
                "trading next resumes."
            ),
            (
                "A suspended member that left above zero is written off if it is delisted at zero, whatever "
                "made it leave."
            ),
            "When a security leaves a parent index, it leaves the child index at the same price.",
            (
                "A security must meet the same conditions however it enters an index, and a member whose "
                "weight falls to zero leaves."
            ),
            (
                "A spun-off company that enters through an included index takes its parent company's "
                "capping factor."
            ),
            (
                "A review does not remove a member that arrived after the cut-off and that it therefore "
                "never judged."
            ),
            (
                "A deleted company must pass the screens for entrants again, unless it only moved to "
                "another universe of its series."
            ),
            (
                "If a member moves between two universes of a series on the day that a review applies, it "
                "changes index that day."
            ),
            "A new issue gets fast entry if it is in the universe on the day of entry.",
            (
                "The free-float band buffer applies only to a security that is in a universe and whose band "
                "came from a stated float."
            ),
            "A review's capping still happens if the rulebook is amended after the cut-off.",
            "A capping or a quarterly share update still happens if holidays delay it into the next month.",
            "An index that has no divisor gets one as soon as its members have a market value.",
            (
                "If the notice periods of two spin-offs overlap, a fixed-size index drops a member for each "
                "of them."
            ),
            "If A spins off B on the day that B spins off C, A's spin-off applies first.",
            "A company keeps its capping factor when one of its lines replaces another.",
        ),
    ),
    Edition(
        3,
        "0.3.0",
        (
            "A reinstatement or a write-off brings back the holding that left the index, and no more.",
            (
                "In an equal index or a basket, a member that leaves at a stated price on the day of its "
                "rights issue gains or loses on the units that the index held."
            ),
            "A change of an index's weighting does not cancel a reinstatement or a write-off.",
            (
                "If a holiday or an amendment moves a review, capping, rebalance or reinstatement onto a "
                "closed day, the next close carries it out."
            ),
            "A change of calendar does not make a capping or a rebalance happen twice.",
            (
                "An index that is launched just before a month's first business day is capped or rebalanced "
                "on that day."
            ),
            "A country's name, such as Japan, matches its code in a screen and in a cap on countries.",
            (
                "A capping factor ends when the ruling that set it expires, or when an amendment ends the "
                "index's capping."
            ),
            (
                "A capping-factor ruling with an end date also applies to a company that joins the index "
                "before that date, and again after a shorter ruling."
            ),
            (
                "A published level is converted to another currency at the exchange rates that stood when "
                "it was published."
            ),
            (
                "A later withholding or countries row corrects one of the same date that used another code "
                "for the country, such as USA for US."
            ),
            (
                "An action or dividend that was recorded both with and without its vendor's reference is "
                "applied once."
            ),
        ),
    ),
)
EDITION = EDITIONS[-1].number

# Edition 1 let numpy and Python choose the order of additions, so the last digits of its figures depend on
# their versions.
ROUNDING = 1e-12


def is_same_figure(published: float | None, calculated: float | None, edition: int) -> bool:
    """Whether a recalculated figure confirms one that `edition` published.

    In the current edition the two must be identical. For an earlier edition, rounding differences are
    allowed.
    """
    if published is None or calculated is None:
        return published is calculated
    return published == calculated or (edition < EDITION and isclose(published, calculated, rel_tol=ROUNDING))


def confirmed_by(edition: int) -> str:
    return f"indexledger {EDITIONS[edition - 1].release} can confirm the figures of edition {edition}"
