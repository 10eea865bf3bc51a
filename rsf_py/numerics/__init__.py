"""This package holds numerical tools with no geophysics in them."""
