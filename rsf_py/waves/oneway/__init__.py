"""This package extrapolates and images wavefields with the one-way wave equation."""
