"""Which code a module or a program uses, and digests of it.

Imports are found by reading the source, so those inside functions count too, and nothing is run.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_DISTRIBUTIONS = {"PIL": "pillow"}


def module_digests(module: str) -> dict[str, str]:
    """A digest for a module of ours, for each that it imports however indirectly, and for each library."""
    return _closure({module})


@cache
def program_digests(module: str, function: str) -> dict[str, str]:
    """The same for one program. The other programs in its file do not count, unless it names them."""
    path = _path_of(module)
    assert path is not None
    text, tree = _parsed(path)
    others = {
        node.name: node for node in tree.body if isinstance(node, ast.FunctionDef) and _is_program(node)
    }
    used = [node for node in tree.body if node not in others.values()] + [others.pop(function)]
    for statement in used:
        used += [others.pop(n.id) for n in ast.walk(statement) if isinstance(n, ast.Name) and n.id in others]
    lines = text.splitlines()
    for node in reversed(others.values()):
        del lines[node.decorator_list[0].lineno - 1 : node.end_lineno]
    own_text = "\n".join(line for line in lines if line)
    return {f"{module}.{function}": _digest(own_text), **_closure(set(_imports(used)))}


def scripts_beside(script: Path) -> set[Path]:
    """The files in a Python script's own folder that it imports, however indirectly."""
    found, waiting = {script}, [script]
    while waiting:
        try:
            modules = set(_imports(ast.parse(waiting.pop().read_bytes()).body))
        except (OSError, SyntaxError, ValueError):  # running it will say what is wrong
            continue
        paths = {
            script.parent.joinpath(*module.split(".")).with_suffix(".py")
            for module in modules
            if "*" not in module
        }
        waiting += [path for path in paths - found if path.is_file()]
        found.update(waiting)
    return found - {script}


def _is_program(node: ast.FunctionDef) -> bool:
    return any(
        isinstance(d, ast.Call) and getattr(d.func, "id", "") == "program" for d in node.decorator_list
    )


def _closure(waiting: set[str]) -> dict[str, str]:
    digests: dict[str, str] = {}
    while waiting:
        name = waiting.pop()
        library = name.partition(".")[0]
        if library == _PACKAGE.name:
            path = _path_of(name)
            if path and name not in digests:
                digests[name] = _digest(_parsed(path)[0])
                waiting |= _imports_of(path)
        elif library not in sys.stdlib_module_names:
            digests[library] = library_version(library)
    return dict(sorted(digests.items()))


@cache
def _imports_of(path: Path) -> frozenset[str]:
    return frozenset(_imports(_parsed(path)[1].body))


def _imports(statements: Iterable[ast.AST]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif not isinstance(node, ast.expr):
            yield from _imports(ast.iter_child_nodes(node))


@cache
def _path_of(module: str) -> Path | None:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)


@cache
def _parsed(path: Path) -> tuple[str, ast.Module]:
    text = path.read_text(encoding="utf-8")
    return text, ast.parse(text)


@cache
def library_version(library: str) -> str:
    loaded = getattr(sys.modules.get(library), "__version__", None)
    if library == "numpy" and loaded:  # spares most builds the import of importlib.metadata
        return str(loaded)
    from importlib import metadata

    try:
        return metadata.version(_DISTRIBUTIONS.get(library, library))
    except metadata.PackageNotFoundError:
        return "absent"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
