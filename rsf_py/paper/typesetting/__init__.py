"""The text of a paper, in paper.typ: running Typst on it, and the abstract that its README shows."""
