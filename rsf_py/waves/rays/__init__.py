"""This package traces rays, and models traces from their traveltimes."""
