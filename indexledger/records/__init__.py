"""What the API returns: frozen records, by area. A later release may add fields, and removes none."""
