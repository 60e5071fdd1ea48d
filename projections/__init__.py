"""Everything that is calculated from the journal: the replay loop, the steps that it runs, and its caches.

The code that applies a day's events to the state is called the *folds*. The folds in `market` and `index`
together are the *engine*, and `fund` checks the engine by a second method.
"""
