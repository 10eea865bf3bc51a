"""One small typed function per program. Modules here import numba, SciPy and matplotlib lazily."""
