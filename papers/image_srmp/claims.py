"""What Artman, Alvarez and Matson claim, and what is measured to test it.

Depths are picked at zero angle. The multiple energy that is left is all that differs from the image of the data
without multiples, so harm to the primaries counts against it too.
"""

import numpy as np

from rsf_py import Cube
from rsf_py.proj import Claim

FIRST_ORDER, HIGHER_ORDER = (1066, 1866, 2666), (1733, 2400, 2533)


def pick(gather: Cube, depth: float) -> tuple[float, float]:
    """The depth and the value of the strongest sample at zero angle within 60 m."""
    depths, trace = gather.axes[0].values, gather.data[gather.axes[1].n // 2]
    best = np.argmax(np.abs(trace) * (np.abs(depths - depth) <= 60))
    return float(depths[best]), float(trace[best])


def miss(gather: Cube, depths: tuple[float, ...]) -> float:
    return max(abs(pick(gather, depth)[0] - depth) for depth in depths)


def correlation(first: Cube, second: Cube) -> float:
    """Below 700 m, where the prediction starts."""
    one, other = (cube.data[..., cube.axes[0].values >= 700].astype(float).ravel() for cube in (first, second))
    return float(one @ other / np.linalg.norm(one) / np.linalg.norm(other))


def opposite(image: Cube, prediction: Cube) -> int:
    return sum(pick(image, depth)[1] * pick(prediction, depth)[1] < 0 for depth in FIRST_ORDER)


def apart_when_slow(image: Cube, prediction: Cube) -> float:
    """A velocity 10% low puts the water bottom at 360 m, and the multiples near these depths."""
    picks = [(pick(image, depth), pick(prediction, depth)) for depth in (930, 1650, 2370)]
    # A pair that is not of opposite signs is no multiple with its prediction, and counts as far apart.
    return max(abs(one[0] - other[0]) if one[1] * other[1] < 0 else 120 for one, other in picks)


def removed(result: Cube, image: Cube, primaries: Cube) -> float:
    before, after = (np.linalg.norm(cube.data - primaries.data) for cube in (image, result))
    return float(20 * np.log10(before / after))


def primaries_change(result: Cube, primaries: Cube) -> float:
    """The size, in dB either way, of the change in the part of the result that is the primaries."""
    ours, true = (cube.data.astype(float).ravel() for cube in (result, primaries))
    return abs(float(20 * np.log10(ours @ true / (true @ true))))


Claim("first_order", "From the primaries alone, multiples are predicted at 1066, 1866 and 2666 m: the largest miss.",
      where="Figure 3", sources="primaries_multiples_angles", measure=lambda gather: miss(gather, FIRST_ORDER),
      at_most=10, unit="m")
Claim("higher_order", "From all events they are also predicted at 1733, 2400 and 2533 m: the largest miss of the six.",
      where="Figure 4", sources="all_multiples_angles", measure=lambda gather: miss(gather, FIRST_ORDER + HIGHER_ORDER),
      at_most=10, unit="m")
Claim("polarity", "The prediction has the opposite polarity: the number of the three multiples for which it does.",
      where="Figure 1", sources="all_image_angles all_multiples_angles", measure=opposite, at_least=3)
Claim("field_polarity", "It does so on the field stand-in too: the correlation of the deep image with the prediction.",
      where="Figure 8", sources="gulf_deep_image gulf_deep_multiples", measure=correlation, at_most=-0.5)
Claim("commutes", "The image-space prediction is the migrated data-space prediction: their correlation.",
      where="Equations 4 to 9", sources="all_multiples predicted_image", measure=correlation, at_least=0.95,
      drift=0.002)
Claim("any_velocity", "With a velocity 10% low the prediction still lies on the multiples: the largest distance.",
      where="Conclusion", sources="wrong_image_angles wrong_multiples_angles", measure=apart_when_slow,
      at_most=10, unit="m")

CASES = {
    "flat": ("the flat model", "Figure 10", "all", "all_image_angles", "primaries_image_angles", 12),
    "salt": ("the salt stand-in", "Figure 13", "salt", "salt_deep_with_image", "salt_deep_without_image", 6),
}
for name, (words, where, prefix, image, primaries, least) in CASES.items():
    Claim(f"{name}_removed", f"Subtraction removes the multiples of {words}.", where=where,
          sources=f"{prefix}_first {image} {primaries}", measure=removed, at_least=least, unit="dB")
    Claim(f"{name}_primaries", f"It leaves the primaries of {words}: their change.", where=where,
          sources=f"{prefix}_first {primaries}", measure=primaries_change, at_most=1, unit="dB")

Claim("flat_second", "The second pass improves the estimate of the primaries on the flat model: the gain.",
      where="Figure 10", sources="all_second all_first primaries_image_angles", measure=removed, at_least=0, unit="dB",
      not_reproduced="matching the result to the image also matches what is left of the multiples to the multiples.")
Claim("salt_second", "It makes little difference under the salt: the gain.", where="Our measurement",
      sources="salt_second salt_first salt_deep_without_image", measure=removed, near=0, within=1, unit="dB")
Claim("gap_removed", "Without the near offsets the same filters still remove most of the multiples.", where="Figure 12",
      sources="gap_first gap_image_angles gap_primaries_image_angles", measure=removed, at_least=6, unit="dB")
Claim("gap_dimming", "The gap dims the primaries near zero angle: the water bottom's amplitude, over that with no gap.",
      where="Figure 11", sources="gap_image_angles all_image_angles", at_most=0.9,
      measure=lambda gap, full: pick(gap, 400)[1] / pick(full, 400)[1])
Claim("gap_prediction", "The gap changes the prediction only a little: its correlation with the one from all offsets.",
      where="Figure 11", sources="gap_multiples_angles all_multiples_angles", measure=correlation, at_least=0.5)
