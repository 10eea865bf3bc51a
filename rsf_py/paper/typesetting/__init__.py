"""These modules turn paper.typ into a PDF and into the README's abstract, and write macros for LaTeX."""
