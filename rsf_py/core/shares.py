"""A share is one part of a heavy program's work. Every part sees all the input, and so chooses the same defaults."""

from dataclasses import dataclass


class EmptyShare(Exception):
    """There are more parts than units of work, and this one has none."""


@dataclass(frozen=True)
class Share:
    number: int = 0
    of: int = 1

    def part(self, count: int) -> slice:
        """Return the range that falls to this share, out of `count` units of work such as shots."""
        span = slice(count * self.number // self.of, count * (self.number + 1) // self.of)
        if self.of > 1 and span.start == span.stop:
            raise EmptyShare
        return span


WHOLE = Share()
