"""What one cell says: a date, a number, a currency, an action's terms or a heading."""
