"""What follows from the journal: pure folds, the replay loop, and the caches that spare it work."""
