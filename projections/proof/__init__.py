"""Where the engine and the fund meet. The fund is told what each index holds, and their figures are compared.

day          one day's proof: the figures, the units and the weights
weights      a capping or a rebalance at the fund's own prices
fund_inputs  what the fund is told of an index's open
culprit      the security to name when two returns differ
"""

from projections.proof.day import Proof

__all__ = ["Proof"]
