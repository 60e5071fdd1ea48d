"""What is recorded: facts and decisions, the journal that holds them, and views of the journal at a batch."""
