"""A package imports its public names on first use, so that a program starts without what it does not need."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any


def lazy_exports(
    package: str, names: Mapping[str, str], wrap: Callable[[Any], Any] = lambda exported: exported
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`. `names` gives each of its modules the names that it defines.

    For example, `lazy_exports(__name__, {"core.cube": "Axis Cube"})`. No name may be that of a module of the package.
    Each object passes through `wrap` on its way out.
    """
    modules = {name: module for module, listed in names.items() for name in listed.split()}
    namespace = vars(sys.modules[package])

    def get_attribute(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f"{package}.{modules[name]}")
        return namespace.setdefault(name, wrap(getattr(module, name)))

    return get_attribute, lambda: sorted({*namespace, *modules})
