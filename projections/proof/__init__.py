"""Comparing the engine with the fund, which is told what each index holds and calculates its own figures.

day          one day's proof: the figures, the units and the weights
weights      a capping or a rebalance at the fund's own prices
fund_inputs  what the fund is told of an index's open
derived      the derived indices, against what a holder of each has
culprit      the security to blame when the two returns differ
"""

from projections.proof.day import Proof

__all__ = ["Proof"]
