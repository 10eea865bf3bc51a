"""The names that a project gets from `rsf.proj`: its own, SCons', and the modules that come along with them."""

import importlib
from functools import cache
from typing import Any

import SCons.Script

from rsf_py.madagascar import environment, imports, rules
from rsf_py.madagascar.programs.installation import installation_root

_MODULES = "copy os re socket stat string sys types urllib rsf SCons".split()


@cache
def names() -> dict[str, Any]:
    imports.install()
    return {
        **{name: value for name, value in vars(SCons.Script).items() if name[0].isupper()},
        **{name: importlib.import_module(name) for name in _MODULES},
        **{name: getattr(rules, name) for name in ("End", "Fetch", "Flow", "Info", "Plot", "Result")},
        **{name: getattr(environment, name) for name in ("Exe", "Get", "Program", "Project", "WhereIs", "project")},
        "RSFROOT": str(installation_root() or "$RSFROOT"),  # which a flow understands even without Madagascar
    }
