"""Find the code that a module or a program uses, and make digests of it.

Imports are found in the text, so those inside functions count too, and nothing is run. In rsf_py's own code, regular
expressions find them far faster than a parser, which matters to a build with nothing to do; a test checks them against
the parser. A user's code may be written in any way, so `survey` parses it.
"""

import hashlib
import re
import sys
from collections.abc import Collection, Mapping
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from rsf_py.core.sources.survey import Survey

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^[ \t]*(?:from +(?P<package>\w[\w.]*) +)?import +(?P<names>\([^)]*\)|.*)", re.MULTILINE)
# A program's text runs from its decorator to the next line that starts a statement of the module.
_PROGRAM = re.compile(r"^@program\(.*?^def (?P<name>\w+)\(.*?(?=^[^\s)]|\Z)", re.MULTILINE | re.DOTALL)
_DISTRIBUTIONS = {"PIL": "pillow"}


def module_digests(module: str) -> dict[str, str]:
    """Return digests of one of our modules and of all that it imports however indirectly, and libraries' versions."""
    return _closure(frozenset([module]))


@cache
def program_digests(module: str, function: str) -> dict[str, str]:
    """Return the `module_digests` of one program. The other programs in its file count only if it calls them."""
    path = _path_of(module)
    assert path is not None
    others = {match["name"]: match[0] for match in _PROGRAM.finditer(_text_of(path))}
    text = _PROGRAM.sub("", _text_of(path)) + others.pop(function, "")  # a version for Madagascar is not cut out
    while called := [name for name in others if re.search(rf"(?<![\w.]){name}\(", text)]:
        text += others.pop(called[0])
    return {f"{module}.{function}": _digest(text), **_closure(_imports(text))}


@cache
def script_digests(script: Path) -> dict[str, str]:
    """Return the `module_digests` of a user's file and the user's modules, as this process first saw them."""
    survey = _survey_of(script)
    texts = {name: (script.parent / name).read_text(errors="replace") for name in {script.name, *survey.modules}}
    return library_digests(survey.libraries) | {name: _digest(text) for name, text in sorted(texts.items())}


def scripts_beside(script: Path) -> set[Path]:
    """Return the user's files that a Python script imports, however indirectly."""
    return {script.parent / name for name in _survey_of(script).modules}


def files_used_by(module: str, file: Path) -> set[Path]:
    """Return a module's file, with the files of rsf_py and of the user that it imports, however indirectly."""
    is_in_package = module.partition(".")[0] == _PACKAGE.name
    names = _closure(frozenset([module] if is_in_package else _survey_of(file).libraries))
    package_files = {_path_of(name) for name in names if name.partition(".")[0] == _PACKAGE.name}
    return {file, *filter(None, package_files), *(() if is_in_package else scripts_beside(file))}


def library_digests(modules: Collection[str]) -> dict[str, str]:
    """Return digests of our modules, and the versions of other libraries, for the imports of a user's script."""
    digests = _closure(frozenset(modules))
    if f"{_PACKAGE.name}.programs.catalogue" in digests:  # through which it can run any program
        digests[f"{_PACKAGE.name}.programs"] = package_digest()
    for library in [name for name, version in digests.items() if version == "absent"]:
        # A module may be named unlike its distribution, as yaml is in PyYAML. The search for that is slow.
        if any(module.partition(".")[0] == library for module in modules) and PathFinder.find_spec(library):
            digests[library] = " ".join(map(library_version, sorted(_distributions().get(library, [library]))))
    return digests


def _survey_of(script: Path) -> Survey:
    survey = Survey(script.parent)
    survey.read_python(script.name)
    return survey


@cache
def _distributions() -> Mapping[str, list[str]]:
    from importlib import metadata

    return metadata.packages_distributions()


def _closure(modules: frozenset[str]) -> dict[str, str]:
    waiting = set(modules)
    digests: dict[str, str] = {}
    while waiting:
        name = waiting.pop()
        library = name.partition(".")[0]
        if library == _PACKAGE.name:
            path = _path_of(name)
            if path and name not in digests:
                digests[name] = _digest(_text_of(path))
                waiting |= _imports(_text_of(path))
        elif library not in sys.stdlib_module_names:
            digests[library] = library_version(library)
    return dict(sorted(digests.items()))


@cache
def _imports(text: str) -> frozenset[str]:
    """Return the modules that a text may import: `from a import b` gives both a and a.b."""
    found: set[str] = set()
    for match in _IMPORT.finditer(text):
        names = re.findall(r"(?:^|[(,])\s*([\w.]+)", re.sub("#.*", "", match["names"]))
        found |= (
            {match["package"], *(f"{match['package']}.{name}" for name in names)} if match["package"] else set(names)
        )
    return frozenset(found)


@cache
def _path_of(module: str) -> Path | None:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)


@cache
def _text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8")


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


@cache
def package_digest() -> str:
    """Return a digest of all of rsf_py's code, to tell whether another machine has the same."""
    return _digest("".join(_text_of(path) for path in sorted(_PACKAGE.rglob("*.py"))))
