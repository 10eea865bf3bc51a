"""Parse, check and run flows: in the `rsf` command, or in warm workers."""
