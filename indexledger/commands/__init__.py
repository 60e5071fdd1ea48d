"""What changes a ledger. Each works on one open batch, which its caller seals or rolls back."""
