"""Conventional processing of traces."""
