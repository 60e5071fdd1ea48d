"""Terms for the shares held the night before, put as terms for the shares that a holder has by now."""

PLACES = {"old": 0, None: 1, "new": 2}  # among a date's actions of one kind


def restated(world, row):
    if row.get("basis") != "old":
        return row
    held, action = world.grown.get(row["security"], 1), row.get("action")
    if action in ("rights", "bonus"):
        return row | {"old": row["old"] * held}
    if action == "split":  # the old shares are exchanged, and the others are kept
        return row | {"new": row["new"] + row["old"] * (held - 1), "old": row["old"] * held}
    if action in ("takeover", "delist", None):  # a dividend has no action
        return row | {column: row[column] / held for column in ("new", "amount", "price") if column in row}
    return row
