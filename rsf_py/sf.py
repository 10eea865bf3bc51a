"""Every program is a function: `sf.bandpass(cube, fhi=40)`. `help(sf.bandpass)` describes one.

The first argument is the program's standard input. Wherever a program reads an RSF file, give a cube, a NumPy array or
the file's path. To get a further output, give its name as True: the result is then a named tuple, with the main output
first and the others in the order in which they are named.
"""

from typing import Any

from rsf_py.core.errors import suggestion
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.parameters import python_name
from rsf_py.workflow.build.batch import batch
from rsf_py.workflow.flows.functions import function_of

_PROGRAMS = {python_name(name): program for name, program in all_programs().items()}
__all__ = ["batch", *_PROGRAMS]


def __getattr__(name: str) -> Any:
    if name not in _PROGRAMS:
        raise AttributeError(f"there is no program {name}{suggestion(name, __all__)}")
    return function_of(_PROGRAMS[name])


def __dir__() -> list[str]:
    return sorted(__all__)
