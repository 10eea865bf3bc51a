"""The direction of an areal survey's lines and the steps of its midpoints, from its stations alone.

Points are complex numbers, x + iy. A direction is known only to a right angle, and is given from −45° to 45°.
"""

import math

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.geometry.binnings import turn
from rsf_py.geometry.lattices import roundest, scattered_step
from rsf_py.geometry.line_checks import some_spreads

_PROBES = 48  # stations from which the others are sighted
_MOST_POINTS = 40_000  # a sample of this many stands for all
_NEIGHBOURS = 40
_MOST_FEATHER = 20  # degrees between a streamer and the boat's track
_JUMP = 3  # a neighbour so many times as far as the one before it lies in another cluster


def folded(degrees: float) -> float:
    """Return the angle above −45° and up to 45° that differs from this one by right angles."""
    return 45 - (45 - degrees) % 90 if abs(degrees) >= 45 else degrees


def sample_of(values: Array, count: int) -> Array:
    """Return some values at random, since an even choice could fall in step with the survey's pattern."""
    return values if len(values) <= count else values[np.random.default_rng(0).choice(len(values), count, False)]


class Layout:
    """A layout finds the pattern in the sources and receivers of a survey's traces."""

    def __init__(self, sources: Array, receivers: Array) -> None:
        spreads, some = some_spreads(sources, receivers), sample_of(np.arange(len(sources)), _MOST_POINTS)
        self.count, self.spreads = len(sources), spreads
        self.midpoints, self.distances = (sources + receivers)[some] / 2, np.abs(receivers - sources)[some]
        self.is_towed = False
        if spreads:
            self.steps = np.concatenate([_to_nearest(spread, 8, 1) for spread in spreads])
            self.shots, self.stations = np.unique(sources), np.unique(receivers)
            self.is_towed = 2 * len(self.stations) > len(receivers)
            if self.is_towed:  # the receivers drift, while the boat keeps its course
                self.stations = self.shots
        else:
            self.stations = np.unique((sources + receivers) / 2)
            self.steps = _to_nearest(self.stations, _PROBES, 400)
        # This is the usual distance from a receiver to the next, or without spreads from a midpoint to the next.
        self.spacing = float(np.median(np.abs(self.steps))) if self.steps.size else 1.0

    def station_step(self) -> float:
        """Return the round number that the spacing was meant to be.

        The step to the nearest station is too short on average, so it is averaged with that to the second nearest.
        """
        chains = self.spreads or [self.stations]
        pairs = [
            np.partition(np.abs(chain - probe), [1, 2])[1:3].mean()
            for chain in chains
            if len(chain) > 2
            for probe in sample_of(chain, 400 // len(chains))
        ]
        step = float(np.median(pairs)) if pairs else 0.0
        step = step if self.spacing <= step < 1.3 * self.spacing else self.spacing
        return roundest(step, 0.015 * step)

    def rotation(self) -> float:
        """Return the direction of the lines of stations, in degrees anticlockwise from the x axis."""
        if not self.steps.size:
            return 0.0
        angle = float(np.angle(np.sum((self.steps / np.abs(self.steps)) ** 4))) / 4
        stations = sample_of(self.stations, _MOST_POINTS)
        sights = np.array([stations - probe for probe in sample_of(stations, _PROBES)])
        lengths = np.abs(sights)
        reach = float(np.median(np.partition(lengths, near := min(_NEIGHBOURS, len(stations) - 1))[:, near]))
        is_apart = lengths > self.spacing / 2
        angles, lengths = np.angle(sights[is_apart]), lengths[is_apart]
        # Stations of one line are sighted from ever farther away, each time in a narrower cone.
        reach, cone = max(reach, 3 * self.spacing), math.radians(_MOST_FEATHER)
        shortest, scatter = 0.0, 0.0
        while shortest < lengths.max(initial=0):
            in_range = (lengths > shortest) & (lengths <= reach)
            turns = (angles[in_range] - angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
            if (in_cone := np.abs(turns) < cone).sum() >= _PROBES / 4:
                shift = float(np.median(turns[in_cone]))
                scatter = float(np.median(np.abs(turns[in_cone] - shift)))
                angle += shift
            shortest, reach = reach, 2 * reach
            cone = min(cone, max(0.6 * self.spacing / reach, 2 * scatter))
        harmless = 0.1 * self.spacing / lengths.max(initial=self.spacing)  # radians, which move no station far
        if abs(degrees := folded(math.degrees(angle))) <= math.degrees(harmless):
            return 0.0
        return folded(roundest(degrees, math.degrees(np.clip(scatter, harmless / 20, harmless))))

    def bin_steps(self, rotation: float) -> tuple[float, float]:
        """Return the steps of the midpoints along x and y of a grid, or sizes that leave few bins empty."""
        places = self.midpoints * turn(-rotation)
        area = float(np.ptp(places.real) * np.ptp(places.imag))
        if self.spreads:
            fallback = max(self.station_step() / 2, math.sqrt(area / self.count))
        else:
            fallback = max(self.spacing, math.sqrt(area / self.count ** (2 / 3)))
        shot_steps = np.abs(_to_nearest(self.shots, _PROBES, 1)) if self.spreads else np.zeros(0)
        closest = np.clip(np.median(shot_steps), self.spacing / 8, self.spacing) if shot_steps.size else self.spacing
        is_near = self.distances <= np.quantile(self.distances, 0.1)  # feathering moves these the least

        def step_of(values: Array) -> float:
            for chosen in (values, values[is_near])[: 1 + self.is_towed]:
                if step := scattered_step(chosen, 0.4 * closest, np.inf, self.spacing):
                    return step
            return roundest(fallback, 0.04 * fallback)

        return step_of(places.real), step_of(places.imag)


def _to_nearest(places: Array, probes: int, most_in_cluster: int) -> Array:
    """Return the vectors from some of these distinct places to the nearest other, or to the nearest other cluster."""
    steps = []
    for probe in sample_of(places, probes) if len(places) > 1 else ():
        lengths = np.abs(places - probe)
        nearest = np.argpartition(lengths, count := min(most_in_cluster, len(places) - 1))[: count + 1]
        nearest = nearest[np.argsort(lengths[nearest])][1:]
        jumps = np.flatnonzero(lengths[nearest[1:]] > _JUMP * lengths[nearest[:-1]])
        steps.append(places[nearest[jumps[-1] + 1 if jumps.size else 0]] - probe)
    return np.array(steps)
