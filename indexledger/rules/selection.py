"""Choosing a fixed number of companies by rank, with buffers (EO 5.4)."""

from collections.abc import Collection, Sequence

from ledger.rulebook import Review


def select(
    ranked: Sequence[str], members: Collection[str], review: Review, kept: Collection[str] = ()
) -> dict[str, tuple[bool, str]]:
    """For each company, best first: whether it is chosen, and why. Members in `kept` stay at any rank."""
    if review.size is None:
        return dict.fromkeys(ranked, (True, ""))
    size = review.size
    insert_at, delete_at = review.insert_at or size, review.delete_at or size + 1
    rank = {company: place for place, company in enumerate(ranked, 1)}
    verdicts = {}
    for company, place in rank.items():
        if company in members:
            stays = place < delete_at
            how = "better than" if stays else "at or below"
            verdicts[company] = (
                stays or company in kept,
                f"rank {place} is {how} {delete_at}, the rank for deletion",
            )
        else:
            enters = place <= insert_at
            how = "at or above" if enters else "short of"
            verdicts[company] = enters, f"rank {place} is {how} {insert_at}, the rank for entry"

    chosen = [company for company in ranked if verdicts[company][0]]
    # If too many are chosen, drop the lowest-ranked members first. Entrants are dropped only if the members
    # that rulings keep leave too little room.
    droppable = sorted(
        (c for c in chosen if c not in kept), key=lambda c: (c in members, rank[c]), reverse=True
    )
    for company in droppable[: max(len(chosen) - size, 0)]:
        verdicts[company] = (
            False,
            f"rank {rank[company]} is among the lowest, and makes way to keep the size at {size}",
        )
    outsiders = [company for company in ranked if company not in members and rank[company] > insert_at]
    for company in outsiders[: max(size - len(chosen), 0)]:
        verdicts[company] = (
            True,
            f"rank {rank[company]} is among the best left, and fills the index to {size}",
        )
    return verdicts
