"""The public functions of `rsf_py.methods.crs`. Their options are the parameters of the CRS programs.

Lengths are in the data's own unit, and times in the unit of its axis 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rsf_py.core.bounds import Positive, Whole
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.keywords import checked, group_from, names_in, require_known
from rsf_py.methods.crs.cubes import as_attributes, as_cubes, as_sections, prestack_grid, ranges_of
from rsf_py.methods.crs.diffraction_stack import stack_diffractions
from rsf_py.methods.crs.final_stack import stack_given_operators
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.later_kernels import later_kernels_expected
from rsf_py.methods.crs.operators import AttributeArrays, Ranges
from rsf_py.methods.crs.partial_stacks import make_supergathers
from rsf_py.methods.crs.pipeline import AttributeSearch
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Guide, Limits, check_guide
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch, Optimisation
from rsf_py.methods.crs.settings.stacking import Smoothing, Stacking, Supergathers
from rsf_py.methods.crs.smoothing import smooth_with_trend
from rsf_py.methods.crs.stacking import mean_stack

Options = Mapping[str, Any]

# A new aperture or guide replaces the whole of the one that the attributes remember.
_OUTDATED_BY = {"hmax": ("htimes",), "xmax": ("xtimes",), "guide": ("vguide", "tguide"), "vguide": ("guide", "tguide")}


@dataclass(frozen=True, eq=False, kw_only=True)
class Attributes:
    """The wavefield attributes that define a CRS operator at every zero-offset sample.

    The cubes are time × midpoint, with a third axis if several dips were sought. Where `knip` is zero there is no
    operator. To use the files that the programs wrote, give `angle`, `kn`, `knip` and `v0`.

    Attributes
    ----------
    angle
        The emergence angle β in degrees. It is positive where the zero-offset time grows with x.
    kn
        The curvature K_N of the normal wave, in 1 / length. It is positive over a dome.
    knip
        The curvature K_NIP of the wave from the normal-incidence point (NIP), in 1 / length.
    v0
        The velocity at the surface.
    smoothed
        Whether the attributes have been smoothed. Others fit noise better, so `stack` asks more of them.
    vsmooth, vmig
        The smooth stacking velocity, and the same without the effect of dip. They come with the smoothing. `vmig`
        is kept, without a warning, to what layers of the ground could give.
    options
        The options of geometry, aperture, limits and guide with which the attributes were found. The functions that
        take the attributes use them as defaults.
    """

    angle: Cube
    kn: Cube
    knip: Cube
    v0: float
    smoothed: bool = True
    vsmooth: Cube | None = None
    vmig: Cube | None = None
    options: Options = field(default_factory=dict)

    def __post_init__(self) -> None:
        checked("v0", self.v0, Positive)
        for name in ("angle", "kn", "knip"):
            cube = getattr(self, name)
            _require_finite(name, cube)
            if not all(cube.axis(number).samples_like(self.angle.axis(number)) for number in (1, 2, 3)):
                raise RsfError(f"{name}= must lie on the same samples as angle=")


def find_attributes(
    data: Cube, *, v0: float, tfile: Cube | None = None, guide: Cube | None = None, smooth: bool = True, **options: Any
) -> Attributes:
    """Find the CRS operator of the highest semblance at every zero-offset sample, as the program crs does.

    The operator at the time t₀ is (Jäger, Mann, Höcht and Hubral, 2001)

        T² = (t₀ + 2 x sin β / v₀)² + (2 t₀ cos² β / v₀) (K_N x² + K_NIP h²),

    where x is the distance in midpoint and h is the half-offset. Three searches of one parameter each give a start,
    and an optimiser then improves all three attributes together.

    Parameters
    ----------
    data
        CMP gathers as time × half-offset × midpoint, or traces in any order if `tfile` is given.
    v0
        The velocity at the surface, in the data's unit of length per second.
    tfile
        The trace headers, as segyread gives them.
    guide
        Stacking velocities to stay near, as time × midpoint or as one trace, in the unit of `v0`.
    smooth
        Whether to smooth the attributes along their events.
    **options
        The parameters of `rsf help crs` for the geometry, aperture, limits, guide, searches, optimisation and
        smoothing. Examples are `hmax=800`, `tmax=2`, `dips=2` and `method="powell"`.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False)
    >>> depth = 1 / attributes.knip.data[4, 75]  # at 0.3 s; in one layer, 1 / K_NIP is the depth
    >>> bool(290 < depth < 310)
    True
    """
    require_known(
        options, Geometry, Aperture, Limits, Guide, CmpSearch, AngleSearch, CurvatureSearch, Optimisation, Smoothing
    )
    options |= {} if guide is None else {"guide": guide}
    grid = _grid(data, tfile, v0, options)
    search = AttributeSearch(
        _ranges(grid, options),
        group_from(CmpSearch, options),
        group_from(AngleSearch, options),
        group_from(CurvatureSearch, options),
        group_from(Optimisation, options),
        group_from(Smoothing, options) if checked("smooth", smooth, bool) else None,
    )
    search.require_memory(grid)
    with later_kernels_expected(search.optimisation.method, smooth, fresnel=False):
        return _result(grid, *search.run(grid, ("vsmooth", "vmig") if smooth else ()), options)


def smooth_attributes(
    data: Cube, attributes: Attributes, *, tfile: Cube | None = None, guide: Cube | None = None, **options: Any
) -> Attributes:
    """Smooth the attributes along their events, as the program crssmooth does.

    Each operator is followed to the traces around it, and weighted by the square of its coherence. Every sample then
    takes the mean of the heaviest cluster of similar operators, so events of different dips are not averaged.

    Parameters
    ----------
    data, tfile
        The prestack data, as for `find_attributes`.
    attributes
        The attributes to smooth, such as those of `find_attributes` with `smooth=False`.
    guide
        Stacking velocities to stay near, as for `find_attributes`. By default it is the guide of the search.
    **options
        `xsmooth` is the reach along an event as a share of the aperture, and `tsmooth` the reach across it in periods.
        Options of geometry, aperture and limits, and `vguide`, `tguide` and `vtol`, replace those of the attributes.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False, smooth=False)
    >>> smoothed = crs.smooth_attributes(gathers, attributes, xsmooth=1)
    >>> bool(290 < 1 / smoothed.knip.data[4, 75] < 310)  # the reflector's depth
    True
    """
    grid, arrays, settled = _prepare(data, attributes, tfile, options, Limits, Guide, Smoothing)
    if guide is not None:
        settled = _merged(attributes.options, {**options, "guide": guide})
    smoothed = smooth_with_trend(grid, arrays, _ranges(grid, settled), group_from(Smoothing, settled))
    return _result(grid, *smoothed, settled)


def stack(data: Cube, attributes: Attributes, *, tfile: Cube | None = None, **options: Any) -> Cube:
    """Stack along the operators to a section of time × midpoint, as the program crsstack does.

    The weights fall to a half at the edge of the projected Fresnel zone, √(v₀ / (2 f |K_NIP − K_N|)) / cos β, where f
    is the dominant frequency. The stack fades where the operators fit no better than they would fit noise.

    Parameters
    ----------
    data, tfile
        The prestack data, as for `find_attributes`.
    attributes
        The operators to stack along.
    **options
        `fresnel` is the reach in half-widths of the Fresnel zone. `detail=False` gives a stack that is linear in the
        data, and `fade=False` one that does not fade. Options of geometry and aperture replace those of the attributes.

    References
    ----------
    Jäger, Mann, Höcht and Hubral (2001), Common-reflection-surface stack: image and attributes, Geophysics.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False)
    >>> section = crs.stack(gathers, attributes)
    >>> bool(section.data[4].argmax() == gather.data[0].argmax())  # it peaks where the zero-offset trace does
    True
    """
    grid, arrays, settled = _prepare(data, attributes, tfile, options, Stacking)
    result = stack_given_operators(grid, arrays, group_from(Stacking, settled), attributes.smoothed)
    return as_cubes(grid, stack=result.samples)[0]


def coherence(
    data: Cube, attributes: Attributes, *, tfile: Cube | None = None, livefold: bool = True, **options: Any
) -> Cube:
    """Measure how well each operator fits the data, from 0 to 1. The attributes mean little where this is low.

    With the traces u along the operator, and the weights w of the aperture, the semblance (Neidell and Taner, 1971) is

        S = Σ_window (Σ w u)² / (Σ w × Σ_window Σ w u²).

    Parameters
    ----------
    data, tfile
        The prestack data, as for `find_attributes`.
    attributes
        The operators to measure. The result lies on their samples.
    livefold
        Whether to leave out muted samples, and take off 4 / fold, which is what a search finds in noise.
    **options
        Options of geometry and aperture, which replace those of the attributes.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False)
    >>> bool(crs.coherence(gathers, attributes, livefold=False).data[4, 75] > 0.9)
    True
    """
    grid, arrays, _ = _prepare(data, attributes, tfile, options)
    livefold, measured = checked("livefold", livefold, bool), mean_stack(grid, arrays, "coherence")
    return _sections(grid, coherence=measured.coherence if livefold else measured.semblance)["coherence"]


def diffractions(data: Cube, attributes: Attributes, *, tfile: Cube | None = None, **options: Any) -> Cube:
    """Stack the diffractions alone to a section of time × midpoint, as `crs diffractions=` does.

    A diffraction is an event with K_N = K_NIP. The operators that have K_N far from K_NIP are reflections, and are
    subtracted. The rest is stacked along the diffraction of every dip θ at the migration velocity v,

        T² = t₀² + 4 t₀ x sin θ / v + 4 x² / v²,

    and is kept where that fits better than noise would, and better than any plane. Migrate the result in time with
    `attributes.vmig` to focus it on faults and scatterers.

    Parameters
    ----------
    data, tfile
        The prestack data, as for `find_attributes`.
    attributes
        The operators of the strongest events. If they have no `vmig`, it is found from them. Only their midpoints are
        used, so the ends of a part of a line differ from those of the program, which looks beyond them.
    **options
        Options of geometry and aperture, which replace those of the attributes.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> time = "(sqrt(300^2+(x3-x2)^2)+sqrt(300^2+(x3+x2)^2))/2000"  # from a point 300 m under x = 0
    >>> axes = {"n1": 150, "d1": 0.004, "n2": 6, "d2": 30, "n3": 61, "d3": 12.5, "o3": -375}
    >>> gathers = sf.ricker1(sf.math(**axes, output=f"exp(-(200*(x1-{time}))^2)"), frequency=25)
    >>> attributes = crs.find_attributes(gathers, v0=2000)
    >>> image = sf.timemig(crs.diffractions(gathers, attributes), velocity=attributes.vmig)
    >>> float(image.axes[1].values[abs(image.data).max(axis=1).argmax()])
    0.0
    """
    grid, arrays, settled = _prepare(data, attributes, tfile, options)
    ranges = _ranges(grid, settled)
    if attributes.vmig is None:
        vmig = smooth_with_trend(grid, arrays, ranges, None, ("vmig",))[1]["vmig"]
    else:
        vmig = as_sections(grid, vmig=attributes.vmig)[0][0]
        if not np.all(np.isfinite(vmig) & (vmig > 0)):
            raise RsfError("vmig= must be finite and above zero")
    return as_cubes(grid, diffractions=stack_diffractions(grid, arrays, vmig, ranges))[0]


def supergathers(data: Cube, attributes: Attributes, *, tfile: Cube | None = None, **options: Any) -> Cube:
    """Make regular and cleaner gathers by partial stacks (Baykulov and Gajewski, 2009), as the program crsgather does.

    The result is time × half-offset × midpoint, and keeps its moveout. Each trace is the mean, along the operators, of
    those near it in midpoint and offset.

    Parameters
    ----------
    data, tfile
        The prestack data, as for `find_attributes`.
    attributes
        The operators to stack along.
    **options
        `oh`, `dh` and `nh` set the half-offsets of the result. `hwidth` is the reach in half-offset, and `fresnel` the
        reach in half-widths of the Fresnel zone. Options of geometry and aperture replace those of the attributes.

    Examples
    --------
    >>> from rsf_py import sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False)
    >>> crs.supergathers(gathers, attributes, dh=5, nh=30).data.shape
    (9, 30, 125)
    """
    grid, arrays, settled = _prepare(data, attributes, tfile, options, Supergathers)
    return make_supergathers(grid, arrays, group_from(Supergathers, settled))


def traveltime(
    attributes: Attributes, *, t0: float, x0: float, half_offsets: Axis, midpoints: Axis, dip: int = 0
) -> Cube:
    """Return the traveltime T of one operator as half-offset × midpoint, by the equation of `find_attributes`.

    The time is NaN where the operator has none, which happens far from `x0` on a steep or concave event.

    Parameters
    ----------
    attributes
        The operators of the section.
    t0, x0
        The zero-offset time and the midpoint of the operator. The nearest sample of the attributes is taken.
    half_offsets, midpoints
        The axes of the result, in the data's unit of length. Those of a cube of gathers serve.
    dip
        Which of the sample's operators to take, counted from 0, if several dips were sought.

    References
    ----------
    Jäger, Mann, Höcht and Hubral (2001), Common-reflection-surface stack: image and attributes, Geophysics.

    Examples
    --------
    >>> from rsf_py import Axis, sf
    >>> from rsf_py.methods import crs
    >>> gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    >>> gathers = sf.spray(gather, axis=3, n=9, d=20)
    >>> attributes = crs.find_attributes(gathers, v0=2000, half=False)
    >>> times = crs.traveltime(attributes, t0=0.3, x0=80, half_offsets=Axis(2, 0, 160), midpoints=Axis(1, 80))
    >>> [round(float(time), 2) for time in times.data[0]]
    [0.3, 0.34]
    """
    time, line, dips = attributes.angle.with_rank(3).axes
    if (dip := checked("dip", dip, Whole)) >= dips.n:
        raise RsfError(f"dip={dip} must be below {dips.n}, the number of operators at a sample")
    sample, trace = _nearest(time, "t0", t0), _nearest(line, "x0", x0)
    cubes = attributes.angle, attributes.kn, attributes.knip
    degrees, kn, knip = (float(cube.with_rank(3).data[dip, trace, sample]) for cube in cubes)
    if not knip:
        raise RsfError(f"there is no operator at t0={t0:g} and x0={x0:g}")
    t0, angle, v0 = time.values[sample], np.radians(degrees), attributes.v0
    x, h = midpoints.values[:, None] - line.values[trace], half_offsets.values
    linear = t0 + 2 * x * np.sin(angle) / v0
    square = linear**2 + 2 * t0 * np.cos(angle) ** 2 / v0 * (kn * x**2 + knip * h**2)
    times = np.sqrt(np.where((linear > 0) & (square > 0), square, np.nan))
    return Cube(times.astype(np.float32), [half_offsets, midpoints], {"label": "Time", "unit": time.unit or "s"})


def _nearest(axis: Axis, name: str, value: float) -> int:
    index = round((checked(name, value, float) - axis.o) / axis.d)
    if not 0 <= index < axis.n:
        raise RsfError(f"{name}={value:g} lies outside the attributes, which run from {axis.o:g} to {axis.last:g}")
    return int(index)


def _require_finite(name: str, cube: object) -> None:
    if not (isinstance(cube, Cube) and np.isfinite(cube.data).all()):
        raise RsfError(f"{name}= must be a cube of finite samples")


def _grid(data: Cube, tfile: Cube | None, v0: float, options: Options) -> ZeroOffsetGrid:
    if not isinstance(data, Cube):
        raise RsfError("the data must be a cube, whose axes give the times and positions")
    if tfile is not None:
        _require_finite("tfile", tfile)
    return prestack_grid(data, tfile, group_from(Geometry, options), group_from(Aperture, {**options, "v0": v0}))


def _ranges(grid: ZeroOffsetGrid, options: Options) -> Ranges:
    check_guide(options)
    if "guide" in options:
        _require_finite("guide", options["guide"])
    return ranges_of(grid, group_from(Limits, options), options.get("guide"), group_from(Guide, options))


def _merged(defaults: Options, options: Options) -> Options:
    outdated = {name for given in options for name in _OUTDATED_BY.get(given, ())}
    return {**{name: value for name, value in defaults.items() if name not in outdated}, **options}


def _prepare(
    data: Cube, attributes: Attributes, tfile: Cube | None, options: Options, *groups: type
) -> tuple[ZeroOffsetGrid, AttributeArrays, Options]:
    """Return the grid, the attributes on it, and the options with those of the attributes as defaults."""
    require_known(options, Geometry, Aperture, *groups)
    if "v0" in options:
        raise RsfError("v0= cannot be changed, since the attributes mean other operators at another velocity")
    settled = _merged(attributes.options, options)
    grid = _grid(data, tfile, attributes.v0, settled)
    return grid, as_attributes(grid, angle=attributes.angle, kn=attributes.kn, knip=attributes.knip), settled


def _sections(grid: ZeroOffsetGrid, **arrays: Array) -> dict[str, Cube]:
    """Return cubes by name, with an axis of dips only if there are several."""
    cubes = zip(arrays, as_cubes(grid, **arrays), strict=True)
    return {name: cube if cube.axis(3).n > 1 else cube.with_rank(2) for name, cube in cubes}


def _result(grid: ZeroOffsetGrid, found: AttributeArrays, velocities: dict[str, Array], options: Options) -> Attributes:
    lasting = {"guide", *names_in(Geometry, Aperture, Limits, Guide)}
    return Attributes(
        **_sections(grid, angle=found.angle, kn=found.kn, knip=found.knip, **velocities),
        v0=grid.aperture.v0,
        smoothed=bool(velocities),
        options={name: value for name, value in options.items() if name in lasting},
    )
