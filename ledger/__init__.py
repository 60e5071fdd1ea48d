"""What is recorded: facts, decisions, the journal that holds them and the view of it at a batch."""
