"""A paper and its promises: locked figures and claims, the review, the typeset text and the archive."""
