"""Holding the picker to picks that a person has given. All is in samples of the panels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array

REACH = 2  # times the radii of the smoothing, over which a held pick draws the paths and the curves
_SLACK = 0.05  # of the scan's width, by which the velocity may differ at the end of that reach


@dataclass(frozen=True, eq=False)
class HeldPicks:
    """`panels` is pick × dimension of the line or the area, and `radii` has the smoothing's radius for each."""

    panels: Array
    times: Array
    velocities: Array
    radii: Sequence[int]
    time_radius: int

    def steered(self, heights: Array, panel: Sequence[int]) -> tuple[Array, Array]:
        """Return a panel's heights without the events that compete with held picks, and the cost of missing those."""
        (count, length), penalties = heights.shape, np.zeros(heights.shape)
        trials, samples, slack = np.arange(count)[:, None], np.arange(length), _SLACK * count
        shares = self._nearness(np.array([panel]), self.panels)[0]
        for other in np.unique(self.panels[shares > 0], axis=0):
            rows = np.flatnonzero((self.panels == other).all(axis=1))
            rows = rows[np.argsort(self.times[rows])]
            times, velocities, share = self.times[rows], self.velocities[rows].clip(0, count - 1), shares[rows[0]]
            penalties[:, times] += share * length * np.maximum(np.abs(trials - velocities) - slack * (1 - share), 0)
            # The corridor follows the straight lines between the picks, and widens away from each.
            gaps = np.abs(samples[:, None] - times).min(axis=1) / self.time_radius
            away = np.abs(trials - np.interp(samples, times, velocities)) / (slack * (1 + np.minimum(gaps, 2) / 2))
            is_held = np.where((samples >= times[0]) & (samples <= times[-1]), 1, np.clip(2 - 2 * gaps, 0, 1))
            heights = heights * (1 - np.clip(away - 1, 0, 1) * is_held * share**0.25)
        return heights, penalties

    def met(self, picks: Array) -> Array:
        """Return the picks, which are panel × time on a line or an area, bent to pass through the held ones."""
        panels, which = np.unique(self.panels, axis=0, return_inverse=True)
        bends = np.zeros((len(panels), picks.shape[-1]))
        for k, panel in enumerate(panels):
            mine = which.ravel() == k
            times = self.times[mine]
            tents = np.maximum(1 - np.abs(np.arange(picks.shape[-1])[:, None] - times) / (REACH * self.time_radius), 0)
            bends[k] = tents @ np.linalg.lstsq(tents[times], self.velocities[mine] - picks[(*panel, times)])[0]
        everywhere = np.indices(picks.shape[:-1]).reshape(picks.ndim - 1, -1).T
        if len(panels) < len(everywhere):
            bends = self._nearness(everywhere, panels) @ np.linalg.solve(self._nearness(panels, panels), bends)
        return picks + bends.reshape(picks.shape)

    def _nearness(self, some: Array, others: Array) -> Array:
        """Return a product of triangles. Its matrix for distinct panels is positive definite."""
        return np.maximum(1 - np.abs(some[:, None] - others) / (REACH * np.array(self.radii)), 0).prod(axis=-1)
