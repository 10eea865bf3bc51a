"""Decide which steps are stale, and run them: the ledger, workers, parts, the cluster and batches."""
