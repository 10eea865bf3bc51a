"""This program migrates a 3-D survey with one azimuth."""

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import NotReal, RsfError
from rsf_py.core.quantities import Frequency, VelocityModel
from rsf_py.core.units import units_differ
from rsf_py.geometry import shots as survey
from rsf_py.numerics.memory import require_memory
from rsf_py.programs.definition.program import program
from rsf_py.waves.earth.extension import at_traces
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.oneway.inputs import checked_medium, offset_axis


def volume_under(velocity: Cube, along: Axis, across: Axis) -> Medium:
    return checked_medium(at_traces(velocity, [along, across]), along.unit)


@program(steps=())
def camig(
    data: Cube,
    *,
    velocity: VelocityModel,
    nh: Count = 1,
    fmin: NonNegative = 0.0,
    fmax: Frequency | None = None,
    period: Positive | None = None,
) -> Cube:
    """Migrate a 3-D survey with one azimuth in depth, by common-azimuth migration.

    The input is time × signed offset along x × midpoint x × y, from point sources, and the output depth × x ×
    subsurface half-offset × y. The velocity may vary sideways, for which there is one reference at each depth.

    Parameters
    ----------
    velocity
        The velocity in length per second, depth × x × y, or one trace. It is interpolated to the midpoints, and
        extended sideways if it falls short of them.
    nh
        Number of subsurface half-offsets, about zero and one x step of the velocity apart.
    fmin
        Lowest frequency, in hertz. The band is tapered over a tenth of its width at either end.
    fmax
        Highest frequency, in hertz; by default where the data's spectrum falls to a fiftieth of its peak.
    period
        Time repeats after this many seconds; by default long enough that nothing wraps around.

    Examples
    --------
    rsf math n1=21 d1=20 n2=16 d2=25 n3=12 d3=25 output=2000 > velocity.rsf
    rsf math output='exp(-((x1-200)/20)^2)' < velocity.rsf > reflectivity.rsf
    rsf born3 velocity=velocity.rsf nt=50 dt=0.008 nh=5 dh=50 oh=-100 freq=12 < reflectivity.rsf > data.rsf
    rsf camig velocity=velocity.rsf < data.rsf > image.rsf
    """
    from rsf_py.waves.oneway.band import band_between, highest_frequency
    from rsf_py.waves.oneway.common_azimuth import CommonAzimuth
    from rsf_py.waves.oneway.plan import require_comparable_times

    time, offsets, along, across = data.with_rank(4).axes
    medium, subsurface = volume_under(velocity, along, across), offset_axis(nh, along)
    if offsets.n < 2 or min(time.d, abs(offsets.d)) <= 0:
        raise RsfError("the input must be time × offset × x × y, with a time step above 0 and at least two offsets")
    if units_differ(offsets.unit, along.unit):
        raise RsfError(f"the offsets are in {offsets.unit} and the midpoints in {along.unit}; give both one unit")
    if np.iscomplexobj(data.data):
        raise NotReal()
    require_comparable_times(medium, time)
    rows = np.arange(data.data.size // time.n).reshape(across.n, -1)
    lines = [survey.Gather(time, data.data.reshape(-1, time.n), line_rows, along.values) for line_rows in rows]
    through = 2 * np.sqrt(2) * medium.depth.d * np.sum(1 / medium.velocity.min(axis=(0, 1)))
    band = band_between(
        fmin, fmax or highest_frequency(lines), period or float(f"{1.02 * max(time.last, through - time.o):.3g}"), time
    )
    # A point source's wave has half a derivative more than a line source's, which this takes out.
    analysis = (band.analysis(time) * band.weights / np.sqrt(1j * band.frequencies)).astype(np.complex64)
    operator = CommonAzimuth(medium, Axis(offsets.n, offsets.o / 2, offsets.d / 2), subsurface, band.frequencies)
    require_memory(8 * len(band.frequencies) * rows.size + operator.migration_bytes(), "the migration")
    spectra = np.empty((len(band.frequencies), across.n, along.n * offsets.n), np.complex64)
    for number, line in enumerate(lines):
        spectra[:, number] = (line.traces() @ analysis.view(np.float32)).view(np.complex64).T
    image = operator.migrate(spectra.reshape(-1, *operator.sizes))
    return Cube(image.transpose(1, 3, 2, 0), [medium.depth, medium.along, subsurface, medium.lateral[0]])
