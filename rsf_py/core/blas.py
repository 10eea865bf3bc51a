"""Our processes set these environment variables before they import NumPy."""

# OpenBLAS's idle threads spin for 2²⁸ cycles, from its import on, on the cores that our own threads need.
BLAS_SPIN = {"OPENBLAS_THREAD_TIMEOUT": "16"}
