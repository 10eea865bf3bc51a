"""A package imports its public names on first use, so that a program starts without what it does not need."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any


def lazy_exports(package: str, names: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`. `names` gives each of its modules the names that it defines.

    For example, `lazy_exports(__name__, {"core.cube": "Axis Cube"})`. No name may be that of a module of the package.
    """
    modules = {name: module for module, listed in names.items() for name in listed.split()}
    namespace = vars(sys.modules[package])

    def get_attribute(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return namespace.setdefault(name, getattr(importlib.import_module(f"{package}.{modules[name]}"), name))

    return get_attribute, lambda: sorted({*namespace, *modules})
