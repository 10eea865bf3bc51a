"""Fingerprints, claims and the report."""
