"""All that is particular to Madagascar. Its projects use `from rsf_py.madagascar import *` in place of `rsf.proj`.

The modules at this level read those projects. The subpackages `programs` and `stages` serve every flow, so every `rsf`
command imports this file, and it must stay light.
"""

from typing import Any

from rsf_py.core.importing import importing


def __getattr__(name: str) -> Any:
    """Load the names of `rsf.proj` on first use, since `rsf scons` imports this before SCons reads its arguments."""
    import importlib.util

    if name == "__all__" or not (name.startswith("_") or importlib.util.find_spec(f"{__name__}.{name}")):
        with importing():
            offered = importlib.import_module(f"{__name__}.offered").names()
        if name == "__all__" or name in offered:
            return offered.get(name, list(offered))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
