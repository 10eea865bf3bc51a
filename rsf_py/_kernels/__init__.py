"""This package compiles kernels, and has the vectors and the FFT that they use. Only plain arrays go in and out."""
