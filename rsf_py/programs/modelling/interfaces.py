"""This program builds a model from the depths of its interfaces."""

import numpy as np

from rsf_py.core.bounds import Count, Positive
from rsf_py.core.conditions import is_off, only_with
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import program


@program(
    steps=(),
    first=("dvdz", "dvdx"),
    conditions=(only_with("x0", "dvdx=", unless=is_off), only_with("z0", "dvdz=", unless=is_off)),
)
def unif2(
    surfaces: Cube,
    *,
    n1: Count,
    d1: Positive,
    v00: tuple[float, ...],
    o1: float = 0.0,
    dvdx: tuple[float, ...] = (0.0,),
    dvdz: tuple[float, ...] = (0.0,),
    x0: tuple[float, ...] = (0.0,),
    z0: tuple[float, ...] = (0.0,),
    label1: str = "Depth",
    unit1: str | None = None,
) -> Cube:
    """Fill the layers between interfaces. The input has their depths, as distance × interface, from the top down.

    The output is depth × distance. A layer has v00 + dvdx × (x − x0) + dvdz × (z − z0), from the sample that is nearest
    to its top. There is one more layer than interfaces, and a list with fewer values repeats its last one.

    Parameters
    ----------
    n1
        Number of depths.
    d1
        Step in depth, in the unit of the interfaces' depths.
    v00
        Each layer's velocity, or other property, at x0 and z0.
    o1
        First depth, in the unit of d1.
    dvdx
        Each layer's gradient along the line, in the unit of v00 over that of distance.
    dvdz
        Each layer's gradient with depth, in the unit of v00 over that of depth.
    x0
        The distance at which each layer has v00, in the unit of the input's axis 1.
    z0
        The depth at which each layer has v00, in the unit of d1.
    label1
        Name of the depth axis.
    unit1
        Unit of the depth axis; by default that of distance.

    Examples
    --------
    rsf math n1=200 d1=10 n2=2 output='400+500*x2+0.1*x1' > interfaces.rsf
    rsf unif2 n1=150 d1=10 v00=1500,2000,3000 dvdz=0,0.3 < interfaces.rsf > velocity.rsf
    """
    along = surfaces.axes[0]
    tops = np.floor((surfaces.floats().reshape(-1, along.n).astype(np.float64) - o1) / d1 + 0.5)
    lists = {"v00": v00, "dvdx": dvdx, "dvdz": dvdz, "x0": x0, "z0": z0}
    for name, given in lists.items():
        if not 0 < len(given) <= len(tops) + 1:
            raise RsfError(f"{name}= has {len(given)} values for {len(tops) + 1} layers")
    depth = Axis(n1, o1, d1, label1, along.unit if unit1 is None else unit1)
    require_room([depth, along], 72)
    layer = np.full((along.n, n1), len(tops))
    for number in reversed(range(len(tops))):  # where interfaces cross, the earlier one's layer wins
        layer[np.arange(n1) < tops[number, :, None]] = number
    v, across, down, x, z = (np.take(given, layer, mode="clip") for given in lists.values())
    model = v + across * (along.values[:, None] - x) + down * (depth.values - z)
    return Cube(model.astype(np.float32), [depth, along])
