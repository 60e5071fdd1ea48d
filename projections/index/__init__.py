"""What one index does with the market: its members, their weights, its divisor and its level."""
