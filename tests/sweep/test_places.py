"""A program that is given a place keeps it on the same axis, or notes that it is lost."""

from dataclasses import replace

import pytest

from rsf_py import Cube
from rsf_py.core.place import Place
from rsf_py.core.place_keys import LOST, numbers_in, with_place
from rsf_py.programs.catalogue import all_programs
from tests.sweep.base_calls import base_calls, write_files
from tests.sweep.running import from_python

# These give the axis other coordinates, which must be the true ones: tests/formats/test_places.py checks that.
NEW_AXIS = {"cmpbin", "crs3", "shotbin", "reverse", "pretimemig", "shotmig", "lsmig", "rtm"}
LEFT_OUT = {"cp", "segyheader", "srme", "wemva"}  # a copy of a file, trace headers, and two that take seconds


def _takes_and_gives_cubes(program):
    source = program.signature.standard_input
    return source and source.kind.file_type is Cube and program.signature.result_type is Cube


@pytest.mark.filterwarnings("ignore::rsf_py.RsfWarning")
@pytest.mark.parametrize(
    "name",
    [name for name, program in all_programs().items() if _takes_and_gives_cubes(program) and name not in LEFT_OUT],
)
def test_a_place_is_kept_or_noted_as_lost(name):
    trial = base_calls(all_programs()[name])[0]
    data = trial.arguments.get("<") or base_calls(all_programs()["window"])[0].arguments["<"]
    *others, along = data.axes
    along = replace(along, label="Midpoint") if along.label in [axis.label for axis in others] else along
    place = Place((along,), {"x": 5e5 + 0.8 * along.values, "y": 7e6 + 0.6 * along.values}, "m")
    if name == "headertable":
        write_files()
    result = from_python(
        trial._replace(arguments={**trial.arguments, "<": with_place(replace(data, axes=[*others, along]), place)})
    )
    for made in result if isinstance(result, tuple) else [result]:
        if numbers := numbers_in(made):
            assert name in NEW_AXIS or made.axis(numbers[0]) == along
        else:
            assert made.header[LOST] == name
