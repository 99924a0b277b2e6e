"""The steps of a run. Each finds its stale work, calls the numerics and stores the result."""
