"""The functions that compare one value with all its peers', which include it."""

import math
from fractions import Fraction


def zscore(value, peers):
    mean = sum(peers) / len(peers)
    variance = sum((each - mean) ** 2 for each in peers) / len(peers)
    return (value - mean) / Fraction(math.sqrt(variance)) if variance else Fraction(0)


def percentile(value, peers):
    below = sum(each < value for each in peers)
    return 100 * (below + Fraction(peers.count(value), 2)) / len(peers)


def share(value, peers):
    return 100 * value / sum(peers) if min(peers) >= 0 and sum(peers) else None


FUNCTIONS = {each.__name__: each for each in (zscore, percentile, share)}
