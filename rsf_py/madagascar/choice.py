"""The option `programs=`, by which a user chooses whose programs compute in a project of Madagascar's."""

import SCons.Script

from rsf_py.core.errors import RsfError
from rsf_py.madagascar.dialect import CHOICES
from rsf_py.madagascar.programs.installation import installation_root


def programs() -> str:
    chosen: str = SCons.Script.ARGUMENTS.get("programs", "madagascar")
    if chosen not in CHOICES:
        raise RsfError(f"programs={chosen}: it must be one of {', '.join(CHOICES)}")
    return chosen


def are_theirs(chosen: str) -> bool:
    return chosen == "madagascar" and bool(installation_root())


def advice(chosen: str) -> str:
    """Return what a failing test adds to its message, since a lock does not record whose programs made it."""
    ran = "madagascar" if are_theirs(chosen) else "rsf" if chosen == "rsf" else "ours"
    cases = {
        "madagascar": "by Madagascar's programs needs them installed, and no programs=",
        "ours": "by our programs passes with programs=ours",
        "rsf": "before rsf_py had that option passes with programs=rsf",
    }
    whose = "Madagascar's" if ran == "madagascar" else "Our"
    return f". {whose} programs ran. A lock made " + "; one made ".join(cases[key] for key in cases if key != ran)
