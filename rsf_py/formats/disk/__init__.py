"""Writing files whole or not at all, locking them, and telling whether two names are one file."""
