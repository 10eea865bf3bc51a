"""The statistics that the claims, the tables and the figures share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from scipy.signal import hilbert

from rsf_py import Cube

Numbers = NDArray[np.floating]

# The files of the velocities that are scored, with their names in the report.
VELOCITIES = {
    "dix": "Dix",
    "best_dix": "Smoothed Dix",
    "level": "Level Dix",
    "alone": "wemva alone",
    "tomography": "Tomography",
    "final": "Tomography, then wemva",
}


def rms(values: Numbers) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def percent_error(found: Cube, true: Cube) -> Cube:
    return true.with_samples(100 * (found.data / true.data - 1))


@dataclass(frozen=True)
class Window:
    """The part of a line that is scored, which has the full fold, and the depth of its deep bed, in metres."""

    left: float
    right: float
    top: float
    bottom: float
    bed: float

    def columns(self, section: Cube) -> Numbers:
        x = section.axes[1].values
        return section.data[(x >= self.left) & (x <= self.right)].astype(float)

    def of(self, section: Cube) -> Numbers:
        z = section.axes[0].values
        return self.columns(section)[:, (z >= self.top) & (z <= self.bottom)]

    def velocity_error(self, found: Cube, true: Cube) -> float:
        """In per cent."""
        return rms(self.of(percent_error(found, true)))

    def error_ratio(self, found: Cube, rival: Cube, true: Cube) -> float:
        return self.velocity_error(found, true) / self.velocity_error(rival, true)

    def depth_error(self, found: Cube, exact: Cube) -> float:
        """The RMS error in the depth of a level bed, when its true vertical time is converted with `found`."""
        z = exact.axes[0].values
        slownesses = (1 / self.columns(velocity) for velocity in (found, exact))
        times, true_times = (np.cumsum(each, axis=1) - (each + each[:, :1]) / 2 for each in slownesses)
        depths = [np.interp(np.interp(self.bed, z, true), one, z) for one, true in zip(times, true_times, strict=True)]
        return rms(np.array(depths) - self.bed)

    def correlation(self, image: Cube, reference: Cube) -> float:
        one, other = self.of(image), self.of(reference)
        return float(np.mean(one * other)) / (rms(one) * rms(other))

    def correlation_gain(self, image: Cube, start: Cube, reference: Cube) -> float:
        return self.correlation(image, reference) - self.correlation(start, reference)

    def error_over_uncertainty(self, found: Cube, uncertainty: Cube, true: Cube) -> float:
        return self.velocity_error(found, true) / rms(self.of(uncertainty))

    def error_contrast(self, found: Cube, uncertainty: Cube, true: Cube) -> float:
        """The RMS error in the most uncertain quarter of the cells, over that in the least uncertain quarter."""
        errors, doubts = self.of(percent_error(found, true)), self.of(uncertainty)
        low, high = np.percentile(doubts, [25, 75])
        return rms(errors[doubts >= high]) / rms(errors[doubts <= low])


def envelope(section: Cube) -> Cube:
    return section.with_samples(abs(hilbert(section.data)).astype(np.float32))


def highest_peaks(image: Cube, diffractors: Cube) -> Numbers:
    """The x and the time of as many peaks of the envelope as there are diffractors.

    A peak is the highest sample within 50 m and half a period.
    """
    heights, (time, along) = envelope(image).data, image.axes[:2]
    size = 2 * round(50 / along.d) + 1, 2 * round(0.5 / float(diffractors.header["fdom"]) / time.d) + 1
    traces, samples = np.nonzero((heights == maximum_filter(heights, size)) & (heights > 0))
    kept = np.argsort(-heights[traces, samples])[: diffractors.axes[0].n]
    return np.array([along.values[traces[kept]], time.values[samples[kept]]])


def diffractors_found(image: Cube, diffractors: Cube) -> float:
    """The per cent of them that have one of the highest peaks within a wavelength, or two periods of two-way time."""
    (x, times, wavelengths), peaks = diffractors.data, highest_peaks(image, diffractors)[..., None]
    distances = np.hypot((peaks[0] - x) / wavelengths, (peaks[1] - times) * float(diffractors.header["fdom"]) / 2)
    return 100 * float(np.mean((distances < 1).any(axis=0)))
