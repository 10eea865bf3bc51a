"""This module digests how a CR result is made, so that an outdated lock is found without rebuilding the result.

The digests must be equal on every machine and in every release. So they cover what the author wrote: flows, parameters,
code and input files. They leave out rsf_py's code, the names of files, the order of parameters, and the data that a
reader has to supply.
"""

import ast
import functools
import hashlib
import inspect
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from rsf_py.paper.claim import Statement
from rsf_py.paper.clone.repository import is_installed
from rsf_py.paper.needs import named
from rsf_py.paper.paper import Figure, Paper
from rsf_py.programs.calling.call import Call
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.flows.stages import Stage

_READERS_FILE = "theirs"  # stands for a file that the reader supplies; locked digests depend on this very word


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


class Recipes:
    """Compute and compare the digests of one paper's CR results."""

    def __init__(self, paper: Paper) -> None:
        self._paper, self._files = paper, Ledger(paper.folder).digests
        needs = paper.cr_needs()
        self._supplied_by_reader = named(needs, "file") | named(needs, "program")
        self._known: dict[Step, str] = {}

    def of(self, result: Figure | Statement) -> dict[str, Any]:
        """Return the digests that are locked with a result. A step's digest covers the steps before it."""
        steps = self._steps(result)
        guessed = {name for step in steps for name in self._paper.guessed_inputs(step) if self._is_authors(name)}
        recipe = {
            "steps": [self._known[step] for step in steps],
            "mentioned": {self._paper.usual_names.get(name, name): self._of_file(name) for name in sorted(guessed)},
        }
        if isinstance(result, Figure):
            return recipe
        return recipe | {"measure": _digest([*map(self._of_file, result.files)], measure_digest(result.measure))}

    def change(self, result: Figure | Statement, locked: Mapping[str, Any]) -> str | None:
        """Say what has changed since these digests were locked, or return None if nothing has."""
        now = self.of(result)
        steps = self._steps(result)
        for step in (step for step in steps if self._known[step] not in locked["steps"]):
            return f"the rule at {step.where}, or a file that it reads, has changed"
        # Only files that exist both times count. The others may be outputs of a command, which a clone lacks.
        # A file that a script was seen to read is known only from the lock, until the script has run here.
        digests = {name: self._of_file(name) for name in locked["mentioned"] if self._is_authors(name)}
        for name, digest in (digests | now["mentioned"]).items():
            if locked["mentioned"].get(name, digest) != digest:
                return f"{name} has changed"
        if isinstance(result, Figure):
            return None if now["steps"][-1] == locked["steps"][-1] else f"the rule at {steps[-1].where} has changed"
        return None if now["measure"] == locked["measure"] else "its measure, sources or control have changed"

    def is_current(self, result: Figure | Statement, locked: Mapping[str, Any] | None) -> bool:
        """Tell whether the result was locked as CR, and by today's rules."""
        return bool(locked and not self.change(result, locked))

    def _steps(self, result: Figure | Statement) -> list[Step]:
        steps = self._paper.chain([result.file("plot")] if isinstance(result, Figure) else result.files)
        for step in steps:
            if step not in self._known:
                self._known[step] = self._of_step(step)
        return steps

    def _is_supplied_by_reader(self, name: str) -> bool:
        return any(Path(name).is_relative_to(place) for place in self._supplied_by_reader)

    def _is_authors(self, name: str) -> bool:
        is_given = name not in self._paper.makers and os.path.isfile(path := self._paper.folder / name)
        return is_given and not self._is_supplied_by_reader(name) and not is_installed(path)

    def _of_file(self, name: str) -> str:
        if maker := self._paper.makers.get(name):
            return _digest(self._known[maker], maker.outputs.index(name))
        if self._is_supplied_by_reader(name):
            return _READERS_FILE
        path = self._paper.folder / name
        return _digest(_syntax(_tree_of(path)) if path.suffix == ".py" and path.is_file() else self._files.of(path))

    def _of_step(self, step: Step) -> str:
        for call in step.calls:
            if call.program.name == "fetch" and len(step.calls) == 1 and "sha256" in call.values:
                return _digest(call.values["sha256"].lower())  # whichever mirror it comes from
        made = [name for name in self._paper.guessed_inputs(step) if name in self._paper.makers]
        files = {name: self._of_file(name) for name in (*step.inputs, *step.declared.files, *made)}
        mentioned = dict.fromkeys(self._supplied_by_reader, _READERS_FILE) | files
        mentioned |= {name: f"output {number}" for number, name in enumerate(step.outputs)}
        pipes = [
            [
                [end and mentioned.get(os.path.normpath(end), str(end)) for end in (pipe.source, pipe.target)],
                [self._of_stage(stage, mentioned) for stage in pipe.stages],
            ]
            for pipe in step.pipes
        ]
        return _digest(pipes, sorted(files.values()), step.job.split, [value() for value in step.declared.values])

    def _of_stage(self, stage: Stage, files: Mapping[str, str]) -> Any:
        def known(word: str) -> str:
            return files.get(os.path.normpath(word), word)

        if not isinstance(stage, Call):
            return [known(word) for word in re.split(r"[\s=]+", stage.text.replace(sys.executable, "python"))]
        # The last value of a key counts.
        values = dict(word.split("=", 1) for word in stage.words if "=" in word)
        return [
            stage.program.name,
            [known(word) for word in stage.words if "=" not in word],
            sorted((key, known(value)) for key, value in values.items()),
        ]


def measure_digest(measure: Callable[..., Any]) -> str:
    """Digest a claim's measuring function, with the author's functions and constants that it uses.

    The layout of the source does not count.
    """
    return _digest(*_meaning(measure, set()))


def _meaning(value: Any, seen: set[int]) -> Iterator[Any]:
    """Yield the parts of a value that a digest covers. `seen` holds the ids of the values around it, to stop cycles."""
    if value is None or isinstance(value, bool | int | str):
        yield value
    elif isinstance(value, float):
        yield f"{value:.10g}"
    elif isinstance(value, slice | range):
        yield repr(value)
    elif isinstance(value, tuple | list | dict) and id(value) not in seen:
        for item in value.items() if isinstance(value, dict) else value:
            yield from _meaning(item, seen | {id(value)})
    elif isinstance(value, functools.partial):
        yield from _meaning((value.func, value.args, value.keywords), seen)
    elif inspect.isfunction(value) and id(value) not in seen:
        yield from _of_function(value, seen | {id(value)})


def _of_function(function: Any, seen: set[int]) -> Iterator[Any]:
    code, path = function.__code__, Path(function.__code__.co_filename)
    if is_installed(path) or function.__module__.partition(".")[0] == "rsf_py" or not path.is_file():
        yield function.__name__
        return
    cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
    for node in ast.walk(_tree_of(path)):
        if isinstance(node, ast.Lambda | ast.FunctionDef) and _first_line(node) == code.co_firstlineno:
            yield _syntax(node)
            for name in sorted(
                {child.id for child in ast.walk(node) if isinstance(child, ast.Name)} - {*code.co_varnames}
            ):
                used = cells[name].cell_contents if name in cells else function.__globals__.get(name)
                yield from _meaning(used, seen)
    yield from _meaning((function.__defaults__, function.__kwdefaults__), seen)


def _first_line(node: ast.Lambda | ast.FunctionDef) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])


@functools.cache
def _tree_of(path: Path) -> ast.AST:
    try:
        return ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return ast.Constant(path.read_bytes().hex())


def _syntax(node: Any) -> Any:
    """Turn a syntax tree into lists, leaving out docstrings and the empty fields that differ between Pythons."""
    if isinstance(node, list):
        return [
            _syntax(child)
            for child in node
            if not (isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant))
        ]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = {name: _syntax(child) for name, child in ast.iter_fields(node) if child is not None and child != []}
    return [type(node).__name__, fields]
