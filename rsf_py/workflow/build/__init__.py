"""What is stale, and who runs it: the ledger, workers, parts, the cluster and batches."""
