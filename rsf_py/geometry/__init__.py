"""Trace headers into positions, bins and gathers, for every program."""
