"""This program models zero-offset sections by exploding reflectors."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from rsf_py.core.bounds import NonNegative, Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import Frequency, VelocityModel
from rsf_py.geometry import shots as survey
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import program
from rsf_py.programs.migration.oneway_settings import (
    References,
    checked_medium,
)
from rsf_py.waves.earth.medium import Medium

if TYPE_CHECKING:
    from rsf_py.waves.oneway.band import Band
    from rsf_py.waves.oneway.extrapolation import WholeModel

_LONGEST_CROSSING = 100.0  # seconds


@dataclass(frozen=True)
class Record:
    """The band and the time axis of exploding reflectors.

    Attributes
    ----------
    fmin
        Lowest frequency, in hertz. The band is tapered over a tenth of its width at either end.
    fmax
        Highest frequency, in hertz; by default where the image's spectrum, taken from depth to time with the velocity,
        falls to a fiftieth of its peak.
    dt
        Time step of the output, in seconds; by default about 0.4 / fmax.
    period
        Length of the record in seconds, after which it repeats: what arrives later wraps around, and still migrates
        to its place. By default it is the time down through the model and back at 45°.
    nref
        Most reference velocities at one depth. By default each depth gets as many as keep the error of a wave at 60°
        within a thousandth of the vertical traveltime.
    """

    fmin: NonNegative = 0.0
    fmax: Frequency | None = None
    dt: Positive | None = None
    period: Positive | None = None
    nref: References | None = None

    def settled(self, medium: Medium, image: Cube, top: int, legs: int) -> tuple["WholeModel", "Band", Axis]:
        """Return the model, band and time axis, with all defaults filled in.

        `legs` is the number of fields whose traveltimes add up in a migration.
        """
        from rsf_py.waves.oneway.band import band_between, highest_frequency
        from rsf_py.waves.oneway.extrapolation import WholeModel

        model = WholeModel(medium.velocity, [axis.d for axis in (*medium.lateral, medium.depth)], self.nref)
        depth, traces = image.axes[0], image.floats().reshape(-1, image.axes[0].n)
        energy = np.einsum("ij,ij->j", traces, traces, dtype=np.float64)
        if not energy.any():
            raise RsfError("the image must have samples that are not all zero")
        speeds = medium.velocity.reshape(-1, medium.depth.n)[:, top : top + depth.n].mean(axis=0)
        every = survey.Gather(depth, traces, np.arange(0, len(traces), len(traces) // 4000 * 2 + 1), np.zeros(0))
        highest = self.fmax or float(f"{highest_frequency([every]) * np.average(speeds, weights=energy):.2g}")
        step = self.dt or float(f"{0.4 / highest:.1g}")
        step = step if self.dt or step <= 0.5 / highest else float(f"{0.4 / highest:.2g}")
        through = math.sqrt(2) * medium.depth.d * float(model.layers.slowness.max(axis=1).sum())
        time = Axis(max(math.ceil(round((self.period or legs * through) / step, 6)), 1), 0, step, "Time", "s")
        if through > _LONGEST_CROSSING or time.n * highest * step > 100_000:
            raise RsfError(
                f"a wave would take {through:.3g} s to cross the model: are the velocity and its axes in one unit?"
            )
        require_room([time, *medium.lateral])
        return (
            model,
            band_between(self.fmin, min(highest, np.inf if self.fmax else 0.5 / step), time.n * step, time),
            time,
        )


def _cells_in(model: Axis, image: Axis, name: str, consecutive: bool) -> Array:
    cells = (image.values - model.o) / model.d
    whole = np.rint(np.clip(cells, -1, model.n)).astype(int)
    if (
        np.abs(cells - whole).max() > 0.01
        or whole.min() < 0
        or whole.max() >= model.n
        or (consecutive and (np.diff(whole) != 1).any())
    ):
        raise RsfError(
            f"the image's {name}, from {image.o:g} to {image.last:g} in steps of {image.d:g}, must be a part of the "
            f"velocity's, from {model.o:g} to {model.last:g} in steps of {model.d:g}"
        )
    return whole


def place_in_model(image: Cube, medium: Medium) -> tuple[int, int, Array]:
    """Return the model's first depth and first line that an image covers, and the cells of the image's gathers."""
    depth, along, _, across = image.axes
    if not depth.d:
        raise RsfError("the input has d1=0, and needs a step in depth; set it with put")
    if across.n > 1 and not medium.across:
        raise RsfError(f"the image has {across.n} lines, and the velocity one")
    first_line = _cells_in(medium.across, across, "y", True)[0] if medium.across else 0
    return _cells_in(medium.depth, depth, "depth", True)[0], first_line, _cells_in(medium.along, along, "x", False)


def by_depth(image: Array) -> Array:
    """Reorder an image from y × offset × x × depth to depth × y × x × offset."""
    return np.ascontiguousarray(image.transpose(3, 0, 2, 1))


@program(steps=())
def ermod(section: Cube, *, velocity: VelocityModel, record: Record = Record()) -> Cube:
    """Model a zero-offset section by exploding reflectors, at half the velocity.

    The input is the reflectivity or a migrated image, depth × x (× y), on the velocity's grid or a part of it. The
    output is time × x, × y in 3-D.

    Parameters
    ----------
    velocity
        The true velocity, not halved, in length per second, as depth × x (× y).

    Examples
    --------
    rsf math n1=61 d1=10 n2=81 d2=10 output=2000 > velocity.rsf
    rsf 'spike n1=61 d1=10 unit1=m k1=31 n2=81 d2=10 unit2=m | ricker1 frequency=0.015' > reflector.rsf
    rsf ermod velocity=velocity.rsf dt=0.004 < reflector.rsf > section.rsf
    """
    from rsf_py.methods.perm.modelling import InitialCondition, explode

    medium = checked_medium(velocity, section.axis(2).unit)
    depth, along, across = section.with_rank(3).axes
    image = Cube(section.with_rank(3).floats()[:, None], [depth, along, Axis(1), across])
    top, first_line, positions = place_in_model(image, medium)
    model, band, time = record.settled(replace(medium, velocity=medium.velocity / 2), image, top, 1)
    reflectors = InitialCondition(by_depth(image.data), top, first_line, positions, np.zeros(1, int))
    (field,) = explode(model, [reflectors], 1, np.ones((len(band.frequencies), along.n), np.complex64), band, [time])
    return Cube(field[0], [time, *medium.lateral[::-1]])
