"""This package holds gridded and layered earth models."""
