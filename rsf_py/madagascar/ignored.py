"""Collecting the words of a project that have no effect, for one short report."""

from dataclasses import dataclass, field

_MOST_SHOWN = 24


@dataclass
class Ignored:
    where: str = ""  # the rule that is being read
    _by_both: dict[str, str] = field(default_factory=dict)  # what Madagascar ignores too, with its first place
    _by_us: set[str] = field(default_factory=set)
    _differing: set[str] = field(default_factory=set)
    _unmatched: set[str] = field(default_factory=set)
    _left: dict[str, str] = field(default_factory=dict)  # why a rule is left to Madagascar, by its place

    def as_in_madagascar(self, what: str) -> None:
        self._by_both.setdefault(what, self.where)

    def only_here(self, what: str) -> None:
        self._by_us.add(what)

    def other_numbers(self, program: str) -> None:
        self._differing.add(program)

    def unmatched(self, program: str) -> None:
        self._unmatched.add(program)

    def left_whole(self, where: str, reason: str) -> None:
        self._left.setdefault(where, reason)

    def report(self) -> list[str]:
        slips = [f"{what} ({where})" for what, where in self._by_both.items()]
        more = f", and {len(slips) - _MOST_SHOWN} more" if slips[_MOST_SHOWN:] else ""
        lists = {
            "ignored, as in Madagascar": ", ".join(slips[:_MOST_SHOWN]) + more,
            "no effect here": ", ".join(sorted(self._by_us)),
            "our programs give other numbers than Madagascar's": ", ".join(sorted(self._differing)),
            "with programs=rsf, these may differ from Madagascar's": ", ".join(sorted(self._unmatched)),
            "only Madagascar can run": ", ".join(f"{where} ({reason})" for where, reason in self._left.items()),
        }
        return [f"{heading}: {listed}" for heading, listed in lists.items() if listed]
