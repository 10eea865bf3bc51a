"""Numerical tools with no geophysics in them."""
