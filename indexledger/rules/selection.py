"""Choosing a fixed number of companies by rank, with buffers (EO 5.4)."""

from collections.abc import Collection, Sequence

from ledger.rulebook import Review


def select(
    ranked: Sequence[str], members: Collection[str], review: Review, kept: Collection[str] = ()
) -> dict[str, tuple[bool, str]]:
    """For each company, best first: whether it is chosen, and the code of the reason.

    Members in `kept` stay at any rank.
    """
    if review.size is None:
        return dict.fromkeys(ranked, (True, ""))
    size, (insert_at, delete_at) = review.size, buffers(review)
    rank = {company: place for place, company in enumerate(ranked, 1)}
    verdicts = {}
    for company, place in rank.items():
        if company in members:
            verdicts[company] = (True, "stays") if place < delete_at else (company in kept, "falls")
        else:
            verdicts[company] = (True, "enters") if place <= insert_at else (False, "falls_short")

    chosen = [company for company in ranked if verdicts[company][0]]
    # If too many are chosen, drop the lowest-ranked members first. Entrants are dropped only if the members
    # that rulings keep leave too little room.
    droppable = sorted(
        (c for c in chosen if c not in kept), key=lambda c: (c in members, rank[c]), reverse=True
    )
    for company in droppable[: max(len(chosen) - size, 0)]:
        verdicts[company] = False, "makes_way"
    outsiders = [company for company in ranked if company not in members and rank[company] > insert_at]
    for company in outsiders[: max(size - len(chosen), 0)]:
        verdicts[company] = True, "fills"
    return verdicts


def buffers(review: Review) -> tuple[int, int]:
    """The rank at which an outsider enters a fixed-size index, and the rank at which a member leaves."""
    size = review.size or 0
    return review.insert_at or size, review.delete_at or size + 1
