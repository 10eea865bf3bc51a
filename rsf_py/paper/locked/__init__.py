"""These modules store, check and present locked results: the figures and numbers that the author has approved."""
