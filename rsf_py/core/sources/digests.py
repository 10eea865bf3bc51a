"""Which code a module or a program uses, and digests of it.

Imports are found in the text, so those inside functions count too, and nothing is run. Patterns do it
far faster than a parser, which a build with nothing to do needs; a test holds them to the parser.
That is for our own code. A user's may be written in any way, and `survey` reads it.
"""

import hashlib
import re
import sys
from collections.abc import Collection, Mapping
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from rsf_py.core.sources.survey import Survey, language_of

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^[ \t]*(?:from +(?P<package>\w[\w.]*) +)?import +(?P<names>\([^)]*\)|.*)", re.MULTILINE)
# From the decorator to the next line that starts a statement of the module.
_PROGRAM = re.compile(r"^@program\(.*?^def (?P<name>\w+)\(.*?(?=^[^\s)]|\Z)", re.MULTILINE | re.DOTALL)
_DISTRIBUTIONS = {"PIL": "pillow"}


def module_digests(module: str) -> dict[str, str]:
    """A digest for a module of ours, for each that it imports however indirectly, and for each library."""
    return _closure(frozenset([module]))


@cache
def program_digests(module: str, function: str) -> dict[str, str]:
    """The same for one program. The other programs in its file do not count, unless it calls them."""
    path = _path_of(module)
    assert path is not None
    others = {match["name"]: match[0] for match in _PROGRAM.finditer(_text_of(path))}
    text = _PROGRAM.sub("", _text_of(path)) + others.pop(function)
    while called := [name for name in others if re.search(rf"(?<![\w.]){name}\(", text)]:
        text += others.pop(called[0])
    return {f"{module}.{function}": _digest(text), **_closure(_imports(text))}


@cache
def script_digests(script: Path) -> dict[str, str]:
    """The same for a user's file, with the user's files that it imports. They are as this process first saw them."""
    survey = _survey_of(script)
    texts = {name: (script.parent / name).read_text(errors="replace") for name in {script.name, *survey.modules}}
    return library_digests(survey.libraries) | {name: _digest(text) for name, text in sorted(texts.items())}


def scripts_beside(script: Path) -> set[Path]:
    """The user's files that a Python script imports, however indirectly."""
    return {script.parent / name for name in _survey_of(script).modules}


def files_used_by(module: str, file: Path) -> set[Path]:
    """A module of ours or of a user's, and the files of either kind that it imports, however indirectly."""
    is_ours = module.partition(".")[0] == _PACKAGE.name
    names = _closure(frozenset([module] if is_ours else _survey_of(file).libraries))
    ours = {_path_of(name) for name in names if name.partition(".")[0] == _PACKAGE.name}
    return {file, *filter(None, ours), *(() if is_ours else scripts_beside(file))}


def is_python(path: Path) -> bool:
    return language_of(path) == "python"


def library_digests(modules: Collection[str]) -> dict[str, str]:
    """For what a user's script imports: digests of our modules, and the versions of other libraries."""
    digests = _closure(frozenset(modules))
    if f"{_PACKAGE.name}.programs.catalogue" in digests:  # through which it can run any program
        digests[f"{_PACKAGE.name}.programs"] = package_digest()
    for library in [name for name, version in digests.items() if version == "absent"]:
        # Such as yaml, which PyYAML installs. It is slow to find out, so ours are spared it.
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
    """The modules that may be imported: `from a import b` gives both a and a.b."""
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
    """Of all our code, to tell whether another machine has the same."""
    return _digest("".join(_text_of(path) for path in sorted(_PACKAGE.rglob("*.py"))))
