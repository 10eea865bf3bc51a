"""Reproducible seismic research: small programs over RSF files, chained by SCons."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"
__all__ = ["Axis", "Cube", "Parts", "RsfError", "RsfWarning", "program", "read", "write"]

if TYPE_CHECKING:
    from rsf_py.core.cube import Axis, Cube
    from rsf_py.core.errors import RsfError, RsfWarning
    from rsf_py.formats.rsf import read, write
    from rsf_py.programs.definition.program import Parts, program
else:

    def __getattr__(name: str) -> Any:
        """On first use, so that the command can prepare for NumPy's import."""
        for home in (
            ("core.errors", "core.cube", "programs.definition.program", "formats.rsf") if name in __all__ else ()
        ):
            if hasattr(module := importlib.import_module(f"{__name__}.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
