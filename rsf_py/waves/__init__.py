"""Earth models, wavelets and wave propagation."""
