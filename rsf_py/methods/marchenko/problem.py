"""The cubes of a redatuming problem, and the checks that they fit one another."""

from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.methods.marchenko.inputs import checked_survey, require_same_axis


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem holds the input of one of the four schemes, as cubes with three axes.

    `data` is R, or else V⁻ with V⁺ as `incident`, as time × receiver × source.
    `down` is the direct wave, or else g₀⁺ with g₀⁻ as `up` and R₀ as `reference`, as time × receiver × focal point.
    Traveltimes are focal point × receiver, and focal point × source. `scale` is a factor on R.
    """

    data: Cube
    down: Cube
    up: Cube | None = None
    reference: Cube | None = None
    incident: Cube | None = None
    traveltime: Array | None = None
    source_time: Array | None = None
    scale: float = 1.0


def checked_problem(
    data: Cube,
    *,
    direct: Cube | None = None,
    incident: Cube | None = None,
    reference: Cube | None = None,
    g0down: Cube | None = None,
    g0up: Cube | None = None,
    traveltime: Cube | None = None,
    stime: Cube | None = None,
    scale: float = 1.0,
) -> Problem:
    """Return the problem that these cubes pose. The arguments are those of `redatum`."""
    given = {
        "the input": data, "incident=": incident, "direct=": direct, "reference=": reference, "g0down=": g0down,
        "g0up=": g0up,
    }  # fmt: skip
    cubes = {name: checked_survey(cube, name) for name, cube in given.items() if cube is not None}
    starts = cubes.keys() - {"the input", "incident="}
    if starts not in ({"direct="}, {"reference=", "g0down="}, {"reference=", "g0down=", "g0up="}):
        raise RsfError("give either direct=, or reference= with g0down= and perhaps g0up=")
    if stime is not None and incident is None:
        raise RsfError("stime= goes with incident=")
    data, down = cubes["the input"], cubes["g0down=" if direct is None else "direct="]
    (time, receivers, sources), points = data.axes, down.axes[2]
    for name, cube in cubes.items():
        require_same_axis(cube.axes[1], f"the receivers of {name}", receivers, "those of the input")
        if name == "reference=" or (name == "the input" and incident is None):
            require_same_axis(cube.axes[2], f"the sources of {name}", receivers, "its receivers")
        elif name == "incident=":
            require_same_axis(cube.axes[2], f"axis 3 of {name}", sources, "the input's")
        elif name == "g0up=":
            require_same_axis(cube.axes[2], f"axis 3 of {name}", points, "that of g0down=")
        if not np.isclose(cube.axes[0].d, time.d, rtol=1e-4, atol=0):
            raise RsfError(f"{name} has d1={cube.axes[0].d:g}, and the input d1={time.d:g}")
        if name in ("incident=", "reference="):
            cubes[name] = _cut_to_record(cube, name, time)
    return Problem(
        data, down, cubes.get("g0up="), cubes.get("reference="), cubes.get("incident="),
        _traveltimes(traveltime, "traveltime=", receivers, points), _traveltimes(stime, "stime=", sources, points),
        scale,
    )  # fmt: skip


def _cut_to_record(cube: Cube, name: str, record: Axis) -> Cube:
    time = replace(cube.axes[0], n=min(cube.axes[0].n, round((record.last - cube.axes[0].o) / record.d) + 1))
    if time.n < 4:
        raise RsfError(f"{name} starts at {time.o:g} s, and the input ends at {record.last:g} s")
    return cube.with_samples(cube.data[..., : time.n], [time, *cube.axes[1:]])


def _traveltimes(cube: Cube | None, name: str, along: Axis, points: Axis) -> Array | None:
    if cube is None:
        return None
    times = cube.with_rank(2)
    require_same_axis(times.axes[0], f"the positions of {name}", along, "those of the input")
    if times.axes[1].n != points.n:
        raise RsfError(f"{name} must have times for {points.n} focal points")
    return times.floats().astype(np.float64)
