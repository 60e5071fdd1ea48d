"""What follows from the facts alone: listings, prices, rates, actions, shares, float and universes."""
