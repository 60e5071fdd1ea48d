"""The state that follows from facts alone: listings, prices, rates, actions, shares, float and universes."""
