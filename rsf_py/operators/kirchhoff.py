"""Kirchhoff modelling in time, whose adjoint is time migration, after stack and before."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Degrees, NonNegative, Positive, Strength
from rsf_py.core.cube import Array, Axis, Cube, shape_of, size_of
from rsf_py.core.errors import OutOfRange, RsfError, about, warn
from rsf_py.core.keywords import checked
from rsf_py.core.mixed_units import refusing_mixed_units
from rsf_py.core.slabs import rows_of
from rsf_py.geometry.bins import bins_of
from rsf_py.geometry.common_offset import coverage, live_traces, offset_bins
from rsf_py.geometry.gathers import Bins, members
from rsf_py.numerics.arguments import Grid, checked_arguments
from rsf_py.numerics.memory import require_room
from rsf_py.operators.base import Operator
from rsf_py.operators.grids import placed, require_same_grid, require_times
from rsf_py.waves.earth.time_velocity import require_speeds, velocities_along
from rsf_py.waves.kirchhoff.summation import Reach, Section, Summation

_MOST_BINS_PER_TRACE = 1000


class PlannedKirchhoff(Operator):
    """This is `Kirchhoff` for velocities whose units have been judged. They are midpoint × time, or one row for all."""

    def __init__(self, time: Axis, along: Axis, speeds: Array, reach: Reach, bend: bool) -> None:
        check_spacing(speeds, time, along, "d2= with put")
        step = abs(along.d)
        section = Section(np.arange(along.n), along.o + along.d * np.arange(along.n), np.zeros(along.n), step)
        reach = replace(reach, aperture=max(reach.aperture, step))
        self._summation = Summation(time, along, speeds, [section], reach, bend)
        super().__init__(self._modelled, self._migrated, [time, along], [time, along])

    def _modelled(self, image: Array) -> Array:
        return self._summation.modelled(image[:, None], len(image))

    def _migrated(self, traces: Array) -> Array:
        return next(self._summation.migrated(traces.__getitem__, range(1)))


class Kirchhoff(PlannedKirchhoff):
    """Model a stack from an image in time. The adjoint is the migration of `timemig`. Both are time × midpoint.

    Migration sums the half derivative D of the traces along each diffraction curve t(x, y),

        image(τ, x) = ∫ √(t″ / 2π) D stack(t, y) dy,    t² = τ² + 4 (x − y)² / v(τ, x)²,

    where t″ is the curvature along y. It is the integral of Schneider (1978), weighted so that a plane of any dip keeps
    its amplitude and its phase. Modelling does the same for a flat bed. Where the curve is steep, both leave out the
    frequencies that they would alias.

    Parameters
    ----------
    stack
        A cube of time × midpoint, of which only the axes are used.
    velocity
        The RMS velocity in two-way time, in the midpoints' unit of length per second: one trace, one for each
        midpoint, or traces at the midpoints that its axis 2 gives.
    angle
        The steepest dip that is kept whole, in degrees. Steeper ones fade out over a third as much again.
    aperture
        The farthest that a sample moves sideways, in the midpoints' unit of length; the outer quarter is tapered.
    antialias
        The strength of the anti-alias filter, as a multiple of the trace spacing; 0 turns it off.
    bend
        Allow for rays that bend as the velocity changes with time, by the shifted hyperbola of Castle (1994).

    Examples
    --------
    >>> time = Axis(200, 0, 0.004)
    >>> image = Cube(np.zeros((41, 200), np.float32), [time, Axis(41, 0, 12.5)])
    >>> modelling = Kirchhoff(image, Cube(np.full(200, 2000.0), [time]))
    >>> image[20, 100] = 1
    >>> migrated = modelling.H @ (modelling @ image)
    >>> divmod(int(migrated.data.argmax()), 200)
    (20, 100)
    """

    @refusing_mixed_units
    @checked_arguments
    def __init__(
        self,
        stack: Grid,
        velocity: Cube,
        *,
        angle: Degrees = 60.0,
        aperture: Positive | None = None,
        antialias: Strength = 1.0,
        bend: bool = True,
    ) -> None:
        time, along = stack_axes(stack)
        require_times(time, "the stack")
        reach = Reach(angle, aperture or math.inf, antialias)
        super().__init__(time, along, _speeds(velocity, time, along), reach, bend)


class PrestackKirchhoff(Operator):
    """Model traces from image gathers in time, which are time × offset × x. The adjoint is prestack time migration.

    Each trace belongs to the bin of its offset, whose sign does not count. Migration sums the half derivative D of a
    bin's traces along the time from the source s down to a point and up to the receiver r,

        image(τ, x) = Σ w D trace(t),    t = √(τ²/4 + (x − s)²/v²) + √(τ²/4 + (x − r)²/v²).

    The weight w is that of Bleistein, Cohen and Stockwell (2001) for common offset, without the spreading. A flat bed
    in a bin is modelled with its own amplitude and phase on every trace. The adjoint is a plain sum, which grows with
    the fold. `A.H @ (A.weights * data)` makes up for that, and is the result of `pretimemig`.

    Parameters
    ----------
    data
        Traces, or shot or CMP gathers, of which only the axes are used.
    velocity
        The RMS velocity in two-way time, in the data's unit of length per second: one trace, or traces at the
        midpoints that its axis 2 gives.
    tfile
        Trace headers, for traces in any order. Those that they mark as dead are left out.
    gathers
        What a cube without headers holds: "shot" is time × signed offset × shot position, and "cmp" is time ×
        half-offset × midpoint. By default the labels of its axes tell.
    mask
        One value for each trace, which is 0 to leave it out. Such traces are modelled as zero.
    half
        With False, the image's axis 2, `oh`, `dh` and axis 2 of CMP gathers are whole offsets, and not halves.
    oh, dh, nh
        The first centre, the width and the number of the bins, in the data's unit of length. By default they hold
        all traces, and each has one at every midpoint. Traces outside them are left out.
    ox, dx, nx
        The image's positions, in the data's unit of length; by default the data's midpoints. For modelling they must
        be no farther apart than those.
    angle, aperture, antialias, bend
        As for `Kirchhoff`. The aperture is measured from the midpoint, and the spacing is that of a bin's midpoints.
    incidence
        A bin is muted where its offset meets a flat bed at more than this angle, in degrees; 90 mutes nothing.
    geometry, dcdp, component, line, vertices
        How to read the headers, as for `rsf_py.geometry.line_positions`.

    Attributes
    ----------
    weights
        The length of line that each trace stands for in its bin, in steps of the image. The array multiplies the data.

    Examples
    --------
    >>> time = Axis(200, 0, 0.004)
    >>> shots = Cube(np.zeros((30, 12, 200)), [time, Axis(12, 25, 25, "Offset"), Axis(30, 0, 25, "Shot")])
    >>> modelling = PrestackKirchhoff(shots, Cube(np.full(200, 2000.0), [time]), half=False)
    >>> modelling.model_axes[1]
    Axis(n=6, o=37.5, d=50.0, label='Offset', unit='')
    >>> (modelling.H @ (modelling.weights * shots)).shape
    (70, 6, 200)
    """

    @refusing_mixed_units
    @checked_arguments
    def __init__(
        self,
        data: Grid,
        velocity: Cube,
        *,
        tfile: Cube | None = None,
        gathers: Literal["shot", "cmp"] | None = None,
        mask: Cube | None = None,
        half: bool | None = None,
        oh: NonNegative | None = None,
        dh: Positive | None = None,
        nh: Count | None = None,
        ox: float | None = None,
        dx: Positive | None = None,
        nx: Count | None = None,
        angle: Degrees = 60.0,
        incidence: Degrees = 45.0,
        aperture: Positive | None = None,
        antialias: Strength = 1.0,
        bend: bool = True,
        geometry: Literal["coordinates", "cdp"] | None = None,
        dcdp: Positive | None = None,
        component: tuple[int, ...] | int = (),
        line: Literal["straight", "crooked"] | None = None,
        vertices: Cube | None = None,
    ) -> None:
        time, count = _time_of(data, "the input"), size_of(data.axes[1:])
        require_times(time, "the input")
        bins = Bins(
            geometry, dcdp, checked("component", component, tuple[int, ...]), ox, dx, nx, line=line, vertices=vertices
        )
        traces, halves = live_traces(data, tfile, bins, gathers, half), 1.0 if half is False else 2.0
        if traces.grid.n < 2:
            raise RsfError("all traces have one midpoint, and migration needs a line of them")
        across, along = offset_bins(traces, half is not False, oh, dh, nh), bins.axis(traces.grid)
        if across.n * along.n > max(_MOST_BINS_PER_TRACE * count, 1 << 16):
            raise OutOfRange(f"{across.n} offsets by {along.n} positions are too many for {count} traces")
        require_room([time, along], 64 if size_of(velocity.axes[1:]) > 1 else 8)  # with the rays, or one image
        numbers = np.where(_kept(mask, count)[traces.rows], bins_of(np.abs(traces.offsets) / halves, across), -1)
        weights, sections = np.zeros(count, np.float32), []
        for centre, own in zip(across.values, members(numbers, across.n), strict=True):
            rows, midpoints = traces.rows[own], traces.midpoints[own]
            lengths, spacing = coverage(midpoints, traces.grid)
            weights[rows] = lengths / along.d
            sections.append(Section(rows, midpoints, np.abs(traces.offsets[own]) / 2, spacing, centre * halves / 2))
        speeds = _speeds(velocity, time, along)
        check_spacing(speeds, time, traces.grid, "d2= and d3= with put" if tfile is None else "sx and gx")
        if halves * across.o >= float((speeds * time.values).max()) * math.tan(math.radians(incidence)):
            warn(f"incidence={incidence:g} mutes everything, since the offsets start at {halves * across.o:g}")
        reach = Reach(angle, max(aperture or math.inf, traces.grid.d), antialias, incidence)
        self._summation = Summation(time, along, speeds, sections, reach, bend)
        self._covered = [_is_covered(along, traces.grid, section) for section in sections]
        self.weights = weights.reshape(*shape_of(data.axes[1:]), 1)
        super().__init__(self._modelled, self._migrated, [time, across, along], placed(data))

    def sections(self, data: Cube, bins: range | None = None, trim: bool = False) -> Iterator[Array]:
        """Yield `A.H @ (A.weights * data)` for one bin of offset after another, as arrays of x × time.

        Only a few traces are read at a time, so the data may be a file that is larger than memory.

        Parameters
        ----------
        data
            The traces, on the axes that the operator was planned for.
        bins
            The numbers of the bins, from 0; by default all.
        trim
            Zero each bin beyond its first and last midpoint, where the line goes on with other offsets.
        """
        require_same_grid(data.axes, self.data_axes, "the operator's input")
        traces, weights = data.values.reshape(-1, self.dims[-1]), self.weights.reshape(-1, 1)
        numbers = range(self.dims[1]) if bins is None else bins
        images = self._summation.migrated(lambda rows: weights[rows] * Cube(rows_of(traces, rows)).floats(), numbers)
        for number, image in zip(numbers, images, strict=True):
            if trim:
                image[~self._covered[number]] = 0
            yield image

    def _modelled(self, image: Array) -> Array:
        return self._summation.modelled(image, self.weights.size).reshape(self.dimsd)

    def _migrated(self, data: Array) -> Array:
        require_room(self.model_axes)
        image, traces = np.empty(self.dims, np.float32), data.reshape(-1, self.dims[-1])
        for number, section in enumerate(self._summation.migrated(traces.__getitem__, range(self.dims[1]))):
            image[:, number] = section
        return image


def stack_axes(stack: Cube) -> tuple[Axis, Axis]:
    """Return the times and the midpoints of a stack that can be migrated."""
    time, along = _time_of(stack, "the stack"), stack.with_rank(2).axes[1]
    if along.n < 2 or not along.d:
        raise RsfError(
            f"the stack must have at least 2 traces at different midpoints, not {along.n}, {along.d:g} apart"
        )
    return time, along


def _time_of(data: Cube, subject: str) -> Axis:
    time = data.axes[0]
    if time.n < 2 or time.d <= 0 or time.last <= 0:
        raise RsfError(f"{subject} must have at least 2 rising times, and end after time 0")
    return time


def _is_covered(along: Axis, line: Axis, section: Section) -> Array:
    """Mark the positions that a section's midpoints span. Those past an end of the line count as that end."""
    places, midpoints, slack = along.values.clip(line.o, line.last), section.midpoints, 0.75 * section.spacing
    return (places > midpoints.min(initial=np.inf) - slack) & (places < midpoints.max(initial=-np.inf) + slack)


def _kept(mask: Cube | None, count: int) -> Array:
    if mask is not None and mask.size != count:
        raise RsfError(f"mask= has {mask.size} values, and needs one for each of {count} traces")
    return np.ones(count, bool) if mask is None else mask.values.ravel() != 0


def _speeds(velocity: Cube, time: Axis, along: Axis) -> Array:
    with about("velocity="):
        speeds = velocities_along(velocity, time, along)
        require_speeds(speeds, time, along)
    return speeds


def check_spacing(speeds: Array, time: Axis, midpoints: Axis, keys: str) -> None:
    """Refuse midpoints that are too far apart for the velocity, and doubt close ones. `keys` place them."""
    usual, spacing = float(np.median(speeds[:, :: time.n // 50 + 1])), abs(midpoints.d)
    words = f"the traces are {spacing:g} apart, the time step is {time.d:g} and the velocity"
    if float(speeds.max()) * time.last / 2 < spacing:
        raise RsfError(
            f"{words} at most {speeds.max():.4g}, so no wave reaches the next trace: are they in the same units?"
        )
    if usual * time.d / 2 > spacing * (2 if spacing == 1 and not midpoints.unit else 20):
        warn(f"{words} about {usual:.4g}: if that is not a distance in the velocity's unit, set {keys}")
