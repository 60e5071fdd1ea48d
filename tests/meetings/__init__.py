"""Generated meetings of two events, and what must hold at every open of each."""
