"""The names that a project gets from `rsf.proj`: its own, SCons', and the modules that come along with them."""

import importlib
import os
import shutil
from functools import cache
from typing import Any
from urllib.request import urlopen

import SCons.Script

from rsf_py.madagascar import environment, imports, rules
from rsf_py.madagascar.programs.installation import installation_root

_MODULES = "collections copy ftplib json os re socket ssl stat string sys time types urllib rsf SCons".split()
_CONSTANTS = {"sfsuffix": ".rsf", "vpsuffix": ".vpl", "sfprefix": "sf", "plprefix": "vp", "resdir": "Fig"}
_CONSTANTS |= {"libs": "", "printer": "postscript"}


@cache
def names() -> dict[str, Any]:
    imports.install()
    return {
        **{name: value for name, value in vars(SCons.Script).items() if name[0].isupper()},
        **{name: importlib.import_module(name) for name in _MODULES},
        **{name: getattr(rules, name) for name in ("End", "Fetch", "Flow", "Info", "Plot", "Result")},
        **{name: getattr(environment, name) for name in ("Exe", "Get", "Program", "Project", "WhereIs", "project")},
        **_CONSTANTS,
        "copyfileobj": shutil.copyfileobj,
        "ch2uni": str,  # it writes Chinese as vplot's escapes, and our labels take the text as it is
        "urlopen": urlopen,
        "dataserver": os.environ.get("RSF_DATASERVER"),
        "RSFROOT": str(installation_root() or "$RSFROOT"),  # which a flow understands even without Madagascar
    }
