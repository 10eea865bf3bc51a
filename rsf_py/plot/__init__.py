"""This package holds pictures as data, and draws them with matplotlib."""
