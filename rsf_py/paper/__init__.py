"""This package holds a paper's rules, figures and claims, and locks, reviews, typesets and archives them."""
