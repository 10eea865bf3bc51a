"""No program gives another result in silence when a unit, or the position of a side file, changes."""

import re
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from rsf_py import Cube, RsfError
from rsf_py.programs.catalogue import all_programs
from tests.sweep.base_calls import base_calls, cubes, write_files
from tests.sweep.running import from_python

# Their numbers are plain coordinates, or their files are operands, with no physics in which a unit could matter.
PLAIN = {"arithmetic", "figures", "files", "optimisation", "plots"}
PHYSICAL = sorted(
    name for name, program in all_programs().items() if program.function.__module__.split(".")[2] not in PLAIN
)
each_program = pytest.mark.parametrize("name", PHYSICAL)

# Their parameters are coordinates on whatever axes the input has.
IN_THE_UNITS_OF_THE_AXES = {"dipfilter", "remap1", "spline"}
# Lower limits and sampling of the output, which no input can contradict; and a file with a time axis of its own.
UNJUDGED = {"fmin", "flo", "period", "dt", "t0", "step", "d1", "o1", "wavelet"}
# What the samples of the sweep's files are, with the same in other units and the factor to those.
STATED = {
    **dict.fromkeys(["guide", "stacking", "velocity", "velocity3"], ("m/s", "ft/s", 1 / 0.3048)),
    **dict.fromkeys(["times", "arrivals", "late_arrivals"], ("s", "ms", 1000)),
    "curvature": ("1/m", "1/km", 1000),
}


class Outcome(NamedTuple):
    samples: np.ndarray | None
    said: str
    unit: str = ""  # of axis 1


def outcome(base, **changes):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            result = from_python(base._replace(arguments=base.arguments | changes))
        except RsfError as error:
            return Outcome(None, str(error))
    main = result[0] if isinstance(result, tuple) else result
    words = " ".join(str(warning.message) for warning in said)
    if not isinstance(main, Cube):
        return Outcome(np.zeros(1), words)
    rising = tuple(slice(None, None, -1 if axis.d < 0 else 1) for axis in main.axes[::-1])
    return Outcome(np.asarray(main.data)[rising], words, main.axes[0].unit)


def is_silently_different(before, after, any_scale=False):
    if after.samples is None or after.said != before.said:
        return False
    if after.unit == "ft":  # depths follow the unit of the velocity
        return False
    if after.samples.shape != before.samples.shape:
        return True
    one, other = (each.samples / ((np.abs(each.samples).max() or 1) if any_scale else 1) for each in (before, after))
    return np.linalg.norm(one - other) > 0.02 * np.linalg.norm(one)


def calls(name):
    write_files()
    return base_calls(all_programs()[name])


def side_files(base):
    return {
        key: cube
        for key, cube in base.arguments.items()
        if isinstance(cube, Cube) and isinstance(key, str) and key != "<"
    }


def relabelled(cube, unit, other, factor):
    axes = [replace(a, o=a.o * factor, d=a.d * factor, unit=other) if a.unit == unit else a for a in cube.axes]
    return replace(cube, axes=axes)


def uneven(cube):
    """So that the order of its traces matters."""
    ramp = 1 + 0.3 * np.linspace(0, 1, cube.axes[-1].n, dtype=np.float32).reshape(-1, *[1] * (cube.data.ndim - 1))
    return cube.with_samples(cube.data * ramp)


@each_program
def test_a_side_file_in_other_units_is_converted_or_refused(name):
    faults = []
    for base in calls(name):
        for key, cube in side_files(base).items():
            if cube.data.dtype.kind == "i":
                continue
            is_velocity = key not in ("density", "filling", "age", "weight")  # the sweep lends these its velocities
            stated = is_velocity and next((units for known, units in STATED.items() if cubes()[known] is cube), None)
            before = outcome(base, **{key: (cube := uneven(cube))})
            others = {"ms": relabelled(cube, "s", "ms", 1000), "km": relabelled(cube, "m", "km", 0.001)}
            if stated:
                others[stated[1]] = replace(cube, data=cube.data * np.float32(stated[2]), header={"unit": stated[1]})
            for unit, other in others.items():
                is_changed = other.axes != cube.axes or other.header != cube.header
                if (
                    before.samples is not None
                    and is_changed
                    and is_silently_different(before, outcome(base, **{key: other}))
                ):
                    faults.append(f"{base.change} {key}= in {unit}")
    assert faults == []


@each_program
def test_a_side_file_is_matched_by_its_coordinates(name):
    """The same file from its other end means the same."""
    faults = []
    for base in calls(name):
        for key, cube in side_files(base).items():
            if (last := cube.axes[-1]).unit != "m" or key in ("like", "offset", "source"):
                # The first two take the place of the input's axes, and the last axis of sources only counts them.
                continue
            cube = uneven(cube)
            flipped = cube.with_samples(cube.data[::-1], [*cube.axes[:-1], replace(last, o=last.last, d=-last.d)])
            before = outcome(base, **{key: cube})
            if before.samples is not None and is_silently_different(before, outcome(base, **{key: flipped})):
                faults.append(f"{base.change} {key}=")
    assert faults == []


@pytest.mark.parametrize("name", sorted(set(PHYSICAL) - IN_THE_UNITS_OF_THE_AXES))
def test_an_input_in_milliseconds_is_not_taken_for_seconds(name):
    """All else stays in seconds. Transforms that scale by the step may change the result's size, but not its shape."""
    faults = []
    for base in calls(name):
        if isinstance(data := base.arguments.get("<"), Cube) and data.axes[0].unit == "s":
            before, after = outcome(base), outcome(base, **{"<": relabelled(data, "s", "ms", 1000)})
            if is_silently_different(before, after, any_scale=True):
                faults.append(base.change)
    assert faults == []


@pytest.mark.parametrize("name", sorted(set(PHYSICAL) - {"dix", "time2depth"}))
def test_a_speed_in_kilometres_is_named(name):
    """dix and time2depth take any unit of length, and give their results in it."""
    faults, parameters = [], all_programs()[name].signature.parameters
    for base in calls(name):
        for key, given in base.arguments.items():
            if key in parameters and re.search(r"per second|km/s|m/s", parameters[key].help):
                slow = (
                    given.with_samples(given.data / 1000)
                    if isinstance(given, Cube)
                    else [float(v) / 1000 for v in given.split(",")]
                )
                after = outcome(
                    base, **{key: slow} | ({"dv": float(base.arguments["dv"]) / 1000} if name == "vscan" else {})
                )
                if not re.search(rf"\b{key}=|its velocity", after.said) and after.samples is not None:
                    faults.append(f"{base.change} {key}=: {after.said}")
    assert faults == []


@each_program
def test_every_time_speed_and_frequency_is_declared(name):
    parameters = all_programs()[name].signature.parameters.values()
    physical = [p for p in parameters if re.search(r"per second|in seconds|many seconds|in hertz", p.help)]
    assert [p.name for p in physical if p.kind.quantity is None and p.name not in UNJUDGED] == []
