"""Making `rsf.proj` mean this package, while the rest of `rsf`, with the recipes, stays Madagascar's."""

import importlib
import os
import sys
import traceback
from collections.abc import Sequence
from functools import cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from SCons.Errors import StopError

from rsf_py.madagascar.programs.installation import python_folders

_PROJ_NAMES = ("rsf.proj", "rsfproj")
# These stand in for Madagascar's modules when it is not installed. Projects import rsf.prog for its RSFROOT.
_STAND_INS = {"m8r": "rsf_py.m8r", "rsf.api": "rsf_py.m8r", "rsf.prog": "rsf_py.madagascar"}
_BOOK_RECIPES = "../../../Recipes"  # as seen from a project in a chapter of a book


class NotInstalled(ModuleNotFoundError, StopError):
    """A failed import, which a project may catch as such. If it does not, SCons prints it as one line."""


@cache
def install() -> None:
    if "rsf.proj" in sys.modules:
        raise StopError(
            "Madagascar's own rsf.proj is already imported: put `from rsf_py.madagascar import *` before "
            "the recipes, or run `rsf scons`."
        )
    sys.meta_path.insert(0, _FirstFinder())
    sys.meta_path.append(_LastFinder())


class _AliasLoader(Loader):
    """A loader that fills a module with the public names of one of ours."""

    def __init__(self, name: str) -> None:
        self._name = name

    def exec_module(self, module: ModuleType) -> None:
        original = importlib.import_module(self._name)
        names = getattr(original, "__all__", None) or [name for name in vars(original) if not name.startswith("_")]
        vars(module).update({name: getattr(original, name) for name in names})


class _FirstFinder(MetaPathFinder):
    """The finder that is asked first, so that `rsf.proj` is ours even if Madagascar is installed."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, _AliasLoader("rsf_py.madagascar")) if name in _PROJ_NAMES else _package(name)


def _package(name: str) -> ModuleSpec | None:
    """Find the package `rsf`, or make an empty one if Madagascar is not installed.

    A plain folder of that name, such as Madagascar's book has, does not hide the real package.
    """
    if name != "rsf":
        return None
    spec = ModuleSpec(name, None, is_package=True)
    found = PathFinder.find_spec(name, [*sys.path, *python_folders()])
    if found and found.loader and found.submodule_search_locations:
        return found
    spec.submodule_search_locations = list(found.submodule_search_locations or ()) if found else []
    return spec


class _LastFinder(MetaPathFinder):
    """The finder that is asked last. It supplies stand-ins and recipes, or says in one line what is missing."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name == "rsf.recipes":
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [os.path.abspath(_BOOK_RECIPES)]
            return spec
        if name in _STAND_INS:
            return ModuleSpec(name, _AliasLoader(_STAND_INS[name]))
        where, is_of_a_project = _importer()
        if name.startswith("rsf.") and where:
            kind = "recipe" if name.startswith("rsf.recipes.") else "module"
            places = "it is neither on Python's path nor under $RSFROOT"
            raise NotInstalled(f"{where}: Madagascar's {kind} {name} is not installed: {places}.")
        if "." in name or not is_of_a_project:
            return None
        if not (recipe := PathFinder.find_spec(name, _other_places())) and sys.meta_path[-1] is self:
            raise NotInstalled(f"{where}: the module {name} is neither on Python's path nor a recipe of Madagascar's.")
        return recipe


def _other_places() -> list[str]:
    """Return the folders of recipes, which older projects and other recipes import by their names alone."""
    package = _package("rsf")
    recipes = [os.path.join(folder, "recipes") for folder in (package and package.submodule_search_locations) or ()]
    return [os.path.abspath(_BOOK_RECIPES), *recipes]


def _importer() -> tuple[str, bool]:
    """Return the file and line of the import, and whether it is in a project or a recipe.

    The place is empty if `importlib.util.find_spec` is only checking whether a module exists.
    """
    for frame, line in traceback.walk_stack(None):
        module, file = str(frame.f_globals.get("__name__")), frame.f_code.co_filename
        if module == "importlib.util":
            break
        if not module.startswith(("importlib", "_frozen_importlib", __name__)):
            has_rules = not {"Flow", "SConscript"}.isdisjoint(frame.f_globals)
            return f"{os.path.basename(file)}:{line}", has_rules or "recipes" in file.lower().split(os.sep)
    return "", False
