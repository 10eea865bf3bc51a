"""This package holds earth models, wavelets and wave propagation."""
