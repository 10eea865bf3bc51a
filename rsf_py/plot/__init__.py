"""Pictures: what to draw, as data, and how matplotlib draws it."""
