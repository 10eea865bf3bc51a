"""What makes our programs give Madagascar's numbers in its projects, where they deliberately differ elsewhere.

`table` has the mechanism, and every other module has the entries for a family of programs. All that they know comes
from Madagascar's documentation and from its results, which tests/madagascar/answers records.
"""
