"""Velocity analysis with areal or ordinary shots."""

from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import NonNegative, Positive, SmallCount
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Axis, Cube, require_same_size
from rsf_py.core.errors import RsfError, about
from rsf_py.core.quantities import Frequency, ReachOrZero, SideFile, VelocityModel
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import Experiment, is_off_end
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import program
from rsf_py.programs.perm.exploding import HEADERS_OF_ORDINARY_SHOTS
from rsf_py.waves.earth.extension import extended_alike
from rsf_py.waves.earth.medium import Medium
from rsf_py.waves.oneway.inputs import shots_of_either_kind, stated_period

_FEWEST_TO_FLATTEN = 8  # shots


class Updated(NamedTuple):
    """The updated velocity.

    Attributes
    ----------
    history
        The best velocity after each trial, depth × x × trial. The first is the start, and all trials cost the same.
    """

    velocity: Cube
    history: Cube | None


@program(
    steps=(),
    first=("source", "tfile", "fmax", "niter", "spacing", "mask"),
    conditions=(HEADERS_OF_ORDINARY_SHOTS, not_with("hmax", "method=flatten")),
    along_line=2,
)
def wemva(
    data: Cube,
    *,
    velocity: VelocityModel,
    source: Cube | None = None,
    tfile: Cube | None = None,
    position_keys: PositionKeys = PositionKeys(),
    wavelet: Cube | None = None,
    mask: Annotated[Cube, SideFile("sample", is_smooth=True, grid="velocity")] | None = None,
    method: Literal["flatten", "focus"] | None = None,
    niter: SmallCount = 10,
    spacing: Positive | None = None,
    damping: NonNegative = 60.0,
    hmax: Positive | None = None,
    oz: float | None = None,
    fmin: NonNegative = 0.0,
    fmax: Frequency | None = None,
    period: Positive | None = None,
    aperture: ReachOrZero | None = None,
    wanted: frozenset[str] = frozenset(),
) -> Updated:
    r"""Update a velocity until the migrated shots agree: wave-equation migration velocity analysis.

    The input is ordinary shots, time × signed offset × shot position, or with source= areal shots, time × x ×
    experiment. Remove strong multiples first. The output is the velocity times a smooth factor, on its own grid. Its
    keys focus_before= and focus_after= say how well the images agree, from 0 to 1, and cell_steps= counts the work.

    Parameters
    ----------
    velocity
        The velocity to start from, in the data's unit of length per second, depth × x, or one trace. It must reach
        below the reflectors. If it falls short of the live traces it is extended sideways, and so is the output. Its
        steps do not matter: the waves get a grid that suits fmax=.
    source
        The source fields of areal shots, as perm and shotcomb write them. It goes without tfile= and wavelet=.
    tfile
        Trace headers with sx and gx, for ordinary shots as traces in any order.
    wavelet
        The wavelet of ordinary shots, on its own time axis in seconds; by default an impulse at time zero.
    mask
        Weights from 0 to 1 on the velocity's grid, which multiply the change. Give 0 where the velocity is known, as in
        water. They are extended with the velocity.
    method
        With flatten, all shots are made to put each reflector at one depth; the direct wave may be left in. With focus,
        the energy of the subsurface-offset gathers is drawn to zero offset, which is less accurate and needs pure
        primaries. The default is flatten, or focus for areal shots, if hmax= is given, or for fewer than 8 shots with
        receivers on both sides.
    niter
        Most trials, the first of which is the start. Each extrapolates as much as three migrations. The search stops
        sooner once the velocity or the gathers have settled.
    spacing
        Distance between the nodes of the change's cubic splines, in the velocity's unit of length. To flatten, it is by
        default the dominant wavelength or a twentieth of the model's depth, whichever is longer, and half of that in
        depth. To focus, it is an eighth of the model's depth, and at least two of the shortest wavelengths, the
        mean velocity over fmax=.
    damping
        Weight of the penalty on the change. More keeps the velocity nearer to the start. With much less, the search
        drifts to velocities that improve the gathers and are wrong.
    hmax
        Longest subsurface half-offset of method=focus, in the velocity's unit of length. It should hold the defocused
        events. By default it is a sixth of the model's depth, and at least three of the shortest wavelengths.
    oz
        Use only the image from this depth down, in the velocity's unit of length. By default that is one dominant
        wavelength down, or a sixth of the model for method=focus. The velocity changes above it too.
    fmin
        Lowest frequency, in hertz. The band is tapered over a tenth of its width at either end.
    fmax
        Highest frequency, in hertz; by default where the data's spectrum falls to about a tenth of its peak, or to a
        fiftieth for method=focus. The cost grows with its cube or faster.
    period
        Time repeats after this many seconds; by default a little more than the record's length. For method=focus it
        is at least the time down through the model and back at 45°. Encoded areal shots bring their own, as the key
        time_period=.
    aperture
        How far beyond its source and receivers a shot's waves are followed, in the velocity's unit of length; by
        default three dominant wavelengths, or half the model's depth for method=focus.

    Examples
    --------
    rsf math n1=31 d1=20 n2=91 d2=20 output=1900 > slow.rsf
    rsf 'flatmod v=2000 z=400 r=0.5 nt=90 dt=0.008 nh=61 dh=20 oh=-600 freq=10 | spray axis=3 n=11 o=600 d=60' \
        > shots.rsf
    rsf wemva velocity=slow.rsf niter=5 < shots.rsf > updated.rsf
    rsf get focus_before focus_after < updated.rsf
    """
    from rsf_py.methods.perm.velocity_analysis import analyse_velocity
    from rsf_py.methods.tomography.flattening.interface import flatten_gathers

    if source and method == "flatten":
        raise RsfError("method=flatten compares ordinary shots, so it goes without source=")
    medium, experiments = shots_of_either_kind(data, velocity, source, tfile, position_keys, wavelet, volume=False)
    weights = _weights(mask, velocity, medium)
    period = period or (stated_period(data) if source else None)
    method = method or ("focus" if source or hmax or _are_few_in_a_wide_spread(experiments) else "flatten")
    analyse: Any = flatten_gathers if method == "flatten" else partial(analyse_velocity, hmax=hmax)
    trials, change, cell_steps = analyse(
        medium, experiments, weights, niter=niter, spacing=spacing, damping=damping, oz=oz, fmin=fmin, fmax=fmax,
        period=period, aperture=aperture,
    )  # fmt: skip
    header = {
        "focus_before": f"{trials[0].focus:.4g}",
        "focus_after": f"{trials[-1].focus:.4g}",
        "cell_steps": str(cell_steps),
    }
    kept = trials if "history" in wanted else trials[-1:]
    axes = [medium.depth, medium.along, Axis(len(kept), 1, 1, "Trial")]
    require_room(axes)
    velocities = np.array([change.velocity(trial.coefficients).astype(np.float32) for trial in kept])
    header = {key: velocity.header[key] for key in ("label", "unit") if key in velocity.header} | header
    return Updated(
        Cube(velocities[-1], axes[:2], header), Cube(velocities, axes, header) if "history" in wanted else None
    )


def _are_few_in_a_wide_spread(shots: list[Experiment]) -> bool:
    """So few shots seldom see one point, but can be focused. A one-sided spread would bias the focusing."""
    offsets = np.concatenate([shot.recorded.positions - shot.source.positions for shot in shots])
    return len(shots) < _FEWEST_TO_FLATTEN and not is_off_end(offsets)


def _weights(mask: Cube | None, velocity: Cube, medium: Medium) -> np.ndarray:
    """Return the mask on the medium's grid, which is wider than the velocity's if that was extended."""
    if mask is None:
        return np.ones(medium.velocity.shape)
    if not (mask.axis(1).samples_like(medium.depth) and mask.axis(2).samples_like(medium.along)):
        require_same_size(velocity, mask, "mask")
        mask = extended_alike(mask, velocity, medium.along)
    with about("mask="):
        weights = mask.with_rank(2).floats()
    if not (weights.any() and ((weights >= 0) & (weights <= 1)).all()):
        raise RsfError("mask= must lie between 0 and 1, and not be zero everywhere")
    return weights
