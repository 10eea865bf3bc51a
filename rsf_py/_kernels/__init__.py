"""Compiling kernels, and the vectors and the FFT that they use. Plain arrays go in and come out."""
