"""All the stages of CRS in their order, for a whole line or for one worker's share of it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.shares import Share
from rsf_py.methods.crs.cubes import as_cubes, poststack_grid
from rsf_py.methods.crs.diffraction_stack import diffraction_halo, stack_diffractions
from rsf_py.methods.crs.doubts import energies_of, judge_stack
from rsf_py.methods.crs.fading import Fade, fade_of
from rsf_py.methods.crs.final_stack import final_stack
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import AttributeArrays, Ranges, curvature_factor, inverse, stacking_velocity
from rsf_py.methods.crs.optimisation import optimise
from rsf_py.methods.crs.searches import search_angle, search_conflicting_knip, search_kn, search_q
from rsf_py.methods.crs.settings.searches import AngleSearch, CmpSearch, CurvatureSearch, Optimisation
from rsf_py.methods.crs.settings.stacking import Smoothing, Stacking
from rsf_py.methods.crs.smoothing import operator_spacing, smooth_with_trend, smoothing_halo, trend_halo
from rsf_py.methods.crs.stacking import PATCH, cmp_stack, mean_stack
from rsf_py.numerics.memory import require_memory

_LARGEST_RADIUS = 1e9  # stands for the infinite radius of a plane wave


@dataclass(frozen=True)
class AttributeSearch:
    """The settings of every stage that leads to the attributes. Without `smoothing` they are not smoothed."""

    ranges: Ranges
    q_search: CmpSearch
    angle_search: AngleSearch
    kn_search: CurvatureSearch
    optimisation: Optimisation
    smoothing: Smoothing | None

    def require_memory(self, grid: ZeroOffsetGrid, stacks_detail: bool = False) -> None:
        """Refuse at once a line that would not fit. The working copies of its sections are counted from measurements.

        They are at their most between the passes over the traces, and a pass holds only the attributes and its results.
        """
        dips, section = self.angle_search.dips, 4.0 * grid.line.time.n * grid.line.output.n
        most = 13 + 10 * dips if self.smoothing else 10 + 6 * dips if stacks_detail else 5 + 7 * dips
        purpose = f"the attributes of {grid.line.output.n} midpoints"
        require_memory(most * section, purpose)
        require_memory(
            (3 + 3 * dips) * section + grid.bytes_of_traces(), f"{purpose}, and the traces within xmax= of a few,"
        )

    def run(
        self, grid: ZeroOffsetGrid, wanted: Collection[str] = (), warns: bool = False
    ) -> tuple[AttributeArrays, dict[str, Array]]:
        """Return the attributes at the grid's midpoints, and those of vsmooth and vmig that are `wanted`.

        `warns` reports where vmig had to be moved.
        """
        ranges, smoothing, angle_search = self.ranges, self.smoothing, self.angle_search
        if smoothing and not angle_search.every:
            angle_search = replace(angle_search, every=operator_spacing(grid, smoothing))
        has_trend = bool(smoothing or {"vsmooth", "vmig"} & set(wanted))
        # Each stage works on the midpoints that the next one reads, so a part of a line is the same as in the whole.
        halo = has_trend * trend_halo(grid) + (smoothing_halo(grid, smoothing) if smoothing else 0)
        optimised, in_optimised = grid.widened(halo)
        searched, in_searched = optimised.widened()
        q = search_q(searched, ranges, self.q_search)[0]
        zero_offset = poststack_grid(as_cubes(searched, stack=cmp_stack(searched, q).stack)[0], grid.aperture)
        found = search_angle(zero_offset, q, ranges.limits, angle_search)[0]
        found = search_kn(zero_offset, found, self.kn_search)[0].only(in_searched)
        del q, zero_offset
        if angle_search.dips > 1:
            found = search_conflicting_knip(optimised, found, ranges, self.q_search)
        if self.optimisation.method != "pragmatic":
            found = optimise(optimised, found, ranges, self.optimisation).attributes
        velocities: dict[str, Array] = {}
        if has_trend:
            found, velocities = smooth_with_trend(optimised, found, ranges, smoothing, wanted, in_optimised, warns)
        return found.only(in_optimised), velocities


def stack_line(
    whole: ZeroOffsetGrid,
    share: Share,
    search: AttributeSearch,
    stacking: Stacking,
    livefold: bool,
    wanted: Collection[str],
) -> dict[str, Cube]:
    """Return the stack of a share of the line, its attributes and the `wanted` sections, by their names in crs."""
    part, smoothed, judges_noise = share.part(whole.line.output.n), bool(search.smoothing), stacking.fade is not False
    output = whole.only(part)
    search.require_memory(output, stacks_detail=bool(stacking.fresnel and stacking.detail))
    wider, inner = output.widened(PATCH if stacking.fresnel and stacking.detail else 0)
    around, in_around = output.widened(diffraction_halo(output, search.angle_search.dips))
    # The diffractions read attributes further out. If the line goes on there, they get a search of their own, so that
    # asking for them changes no other output.
    shares_search = "diffractions" in wanted and around.line.output == wider.line.output
    found, velocities = search.run(wider, {*wanted, "vmig"} if shares_search else wanted, warns="vmig" in wanted)
    sections = {}
    if "diffractions" in wanted:
        attributes, trend = (found, velocities) if shares_search else search.run(around, ("vmig",))
        sections["diffractions"] = stack_diffractions(around, attributes, trend["vmig"], search.ranges)[in_around]
    samples, measured, fade = final_stack(
        output,
        found,
        stacking,
        smoothed=smoothed,
        fades=judges_noise and bool(stacking.fade or stacking.fresnel),
        measures=judges_noise or "coherence" in wanted,
        widened=(wider, inner),
    )
    found = found.only(inner)
    sections |= {"stack": samples, "angle": found.angle, "knip": found.knip, "kn": found.kn}
    sections |= {name: values[inner] for name, values in velocities.items()}
    if measured:
        sections["coherence"] = measured.coherence if livefold else measured.semblance
    # The last share, which is never empty, warns for the whole line.
    if measured and judges_noise and share.number == share.of - 1:
        _judge_line(whole, search, part, found, fade or fade_of(output, measured, smoothed))
    derived = {
        "rnip": lambda: inverse(found.knip),
        "rn": lambda: np.where(
            (found.kn == 0) & (found.knip != 0), _LARGEST_RADIUS, inverse(found.kn, _LARGEST_RADIUS)
        ),
        "velocity": lambda: stacking_velocity(found.q, output.line.time.values, output.aperture.v0),
    }
    sections |= {name: make() for name, make in derived.items() if name in wanted}
    return dict(zip(sections, as_cubes(output, **sections), strict=True))


def _judge_line(
    whole: ZeroOffsetGrid, search: AttributeSearch, part: slice, found: AttributeArrays, fade: Fade
) -> None:
    """Judge the whole line. `found` and `fade` cover its last `part`; earlier midpoints are searched only if needed."""

    def by_midpoint(grid: ZeroOffsetGrid, found: AttributeArrays, fade: Fade) -> Array:
        rows = zip(grid.line.output.values, found.knip[0], found.angle[0], strict=True)
        reached = [
            search.ranges.limit_reached(x, knip * curvature_factor(grid, np.radians(angle))) for x, knip, angle in rows
        ]
        return energies_of(fade, np.array(reached))

    in_part = by_midpoint(whole.only(part), found, fade)

    def energies(stretch: slice) -> Array:
        if stretch.start >= part.start:
            return in_part[stretch.start - part.start : stretch.stop - part.start].sum(axis=0)
        grid = whole.only(stretch)
        found = search.run(grid)[0]
        fade = fade_of(grid, mean_stack(grid, found, "coherence"), bool(search.smoothing))
        return by_midpoint(grid, found, fade).sum(axis=0)

    judge_stack(whole.line.output.n, energies, search.ranges)
