"""Checking that the steps of a build or a batch destroy neither each other's results nor what they are given."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from rsf_py.formats.datapath import samples_place
from rsf_py.formats.disk.identity import is_device
from rsf_py.formats.disk.partial import remove_leftovers
from rsf_py.formats.guard import Guard
from rsf_py.formats.sharing import Neighbours, is_typed
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.flows.files import check_rule


class StepFiles:
    """The inputs and outputs of some steps, listed to a `Guard` in any order. Names are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._guard = folder, Guard()
        self._samples_folders: dict[Path, Path] = {}

    def add_step(self, step: Step, description: str, temporary: Iterable[str] = ()) -> None:
        """Add a step's outputs. In a message, `description` follows the name of each."""
        if len(step.pipes) > 1 or any(call.outputs or any(call.input_files()) for call in step.calls):
            check_rule(step.pipes, self._folder)
        # An outside command may have made its target as a link, which is then removed and not written through.
        self.add_outputs([*step.outputs, *temporary], description, through_links=not step.commands)

    def add_outputs(self, names: Iterable[str], description: str, through_links: bool = True) -> None:
        """Add outputs with the places of their samples, because any step first removes what is there."""
        paths = {name: self._folder / name for name in names}
        for name, path in paths.items():
            samples = [place for place in self.samples_places(path) if place not in paths.values()]
            self._guard.writes(path, f"{name} {description}", samples, through_links=through_links)

    def add_given(self, name: str, may_be_view: bool = False) -> None:
        """Add a file that no step makes. With `may_be_view`, a hand-typed header may name a step's samples."""
        path = self._folder / name
        self._guard.reads(path, name, with_samples=not (may_be_view and is_typed(path)))

    def samples_places(self, path: Path) -> list[Path]:
        if (parent := path.parent) not in self._samples_folders:
            self._samples_folders[parent] = samples_place(path, base=self._folder)[0].parent
        return [folder / f"{path.name}@" for folder in dict.fromkeys([parent, self._samples_folders[parent]])]


class Removal:
    """The removal of outputs with their samples, sparing what other files need. `built` gives the steps' results."""

    def __init__(self, folder: Path, built: Callable[[], set[str]]) -> None:
        self._folder, self._built, self._neighbours = folder, built, Neighbours()
        self._checked: set[Path] = set()  # outputs whose record may be gone by the time that they are removed

    def check(self, step: Step, mentioned: Iterable[str]) -> None:
        """Refuse a step that would lose a file.

        Call it just before the step runs, because earlier steps may have made links and headers.

        `mentioned` are files that its commands name, and that it is not known to have made.
        """
        files = StepFiles(self._folder)
        for name in (*step.inputs, *(name for name in mentioned if name.endswith("@"))):
            files.add_given(name)
        files.add_outputs(step.outputs, "of this rule", through_links=False)
        for name in step.outputs:
            for samples in files.samples_places(path := self._folder / name):
                self._neighbours.spare(samples, path, name, partial(self._is_exempt, path))
            self._checked.add(path)

    def remove(self, path: Path) -> None:
        unneeded = [
            samples
            for samples in StepFiles(self._folder).samples_places(path)
            if all(self._is_exempt(path, other) for other in self._neighbours.depending_on(samples, path))
        ]
        for file in () if is_device(path) else (path, *unneeded):
            file.unlink(missing_ok=True)
            remove_leftovers(file)

    def _is_exempt(self, header: Path, other: Path) -> bool:
        """Return whether `other` may lose the samples that it shares with `header`.

        A header that a step has made will be made again, and a hand-typed view of a result is meant to follow it.
        """
        built = {self._folder / name for name in self._built()}
        return other in built or ((header in built or header in self._checked) and is_typed(other))


def resolve_parent_links(path: Path) -> Path:
    """Resolve a path that has `link/..`.

    A step would take that for the folder of the link, but the system takes it for the folder of the link's target.
    """
    if ".." not in path.parts or os.path.realpath(path) == os.path.realpath(os.path.normpath(path)):
        return path
    return path.resolve() if path.name == ".." else path.parent.resolve() / path.name
