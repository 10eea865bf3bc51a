"""What Artman, Alvarez and Matson claim, and what is measured to test it.

Depths are picked at zero angle. The multiple energy that is left is all that differs from the image of the data
without multiples, so harm to the primaries counts against it too. `adaptsub` sees only the image
and the prediction, and its controls have a prediction that is upside down.
"""

from typing import Any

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


def restored(second: Cube, first: Cube, primaries: Cube) -> float:
    return primaries_change(first, primaries) - primaries_change(second, primaries)


PLACED: dict[str, Any] = {"at_most": 10, "unit": "m", "basis": "one depth sample"}
HALF = "half of the energy"
Claim("first_order", "From the primaries alone, multiples are predicted at 1066, 1866 and 2666 m: the largest miss.",
      where="Figure 3", sources="primaries_multiples_angles", control="primaries_image_angles",
      measure=lambda gather: miss(gather, FIRST_ORDER), **PLACED)
Claim("higher_order", "From all events they are also predicted at 1733, 2400 and 2533 m: the largest miss of the six.",
      where="Figure 4", sources="all_multiples_angles", control="primaries_multiples_angles",
      measure=lambda gather: miss(gather, FIRST_ORDER + HIGHER_ORDER), **PLACED)
Claim("polarity", "The prediction has the opposite polarity: the number of the three multiples for which it does.",
      where="Figure 1", sources="all_image_angles all_multiples_angles", control="all_image_angles all_matched",
      measure=opposite, at_least=3, basis="all")
Claim("field_polarity", "It does so on the field stand-in too: the correlation of the deep image with the prediction.",
      where="Figure 8", sources="gulf_deep_image gulf_deep_multiples", control="gulf_subtracted gulf_deep_multiples",
      measure=correlation, at_most=-0.5, basis="a quarter of an image that also holds primaries")
Claim("commutes", "The image-space prediction is the migrated data-space prediction: their correlation.",
      where="Equations 4 to 9", sources="all_multiples predicted_image", control="wrong_multiples predicted_image",
      measure=correlation, at_least=0.95, basis="nine tenths of the energy", drift=0.002)
Claim("any_velocity", "With a velocity 10% low the prediction still lies on the multiples: the largest distance.",
      where="Conclusion", sources="wrong_image_angles wrong_multiples_angles",
      control="wrong_image_angles all_multiples_angles", measure=apart_when_slow, **PLACED)
Claim("salt_predicted", "From the salt stand-in's primaries it is the image of the multiples: their correlation.",
      where="Figure 6", sources="salt_deep_without_multiples salt_deep_difference",
      control="salt_deep_without_multiples salt_deep_without_image", measure=correlation, at_most=-0.707, basis=HALF)

CASES = {
    "flat": ("the flat model", "Figure 10", "all", "all_image_angles", "primaries_image_angles"),
    "salt": ("the salt stand-in", "Figure 13", "salt", "salt_deep_with_image", "salt_deep_without_image"),
}
REMOVED: dict[str, Any] = {"measure": removed, "at_least": 6, "unit": "dB", "basis": "half of the amplitude is left"}
VISIBLE = "the least that shows in a picture"
for name, (words, where, prefix, image, primaries) in CASES.items():
    Claim(f"{name}_removed", f"Subtraction removes the multiples of {words}.", where=where,
          sources=[f"{prefix}_first", image, primaries], control=[f"{prefix}_decoyed", image, primaries], **REMOVED)
    Claim(f"{name}_primaries", "It leaves the primaries there: their change.", where=where,
          sources=[f"{prefix}_first", primaries], control=[f"{prefix}_overfitted", primaries], measure=primaries_change,
          at_most=1, unit="dB", basis=VISIBLE)
    Claim(f"{name}_restored", "After a first pass that does weaken them, the second restores some: by how much less "
          "they change.", where="Conclusion", sources=[f"{prefix}_free_second", f"{prefix}_free_first", primaries],
          control=[f"{prefix}_overfitted", f"{prefix}_free_first", primaries], measure=restored, at_least=0.01,
          unit="dB", basis="more than rounding", drift=0.02)
Claim("flat_second", "That second pass improves the estimate of the primaries on the flat model: the gain.",
      where="Figure 10", sources="all_free_second all_free_first primaries_image_angles",
      control="all_image_angles all_free_first primaries_image_angles", measure=removed, at_least=0, unit="dB",
      basis="the paper gives no size", drift=0.05)
Claim("gap_removed", "Without the near offsets subtraction still removes most of the multiples.", where="Figure 12",
      sources="gap_first gap_image_angles gap_primaries_image_angles",
      control="gap_decoyed gap_image_angles gap_primaries_image_angles", **REMOVED)
Claim("gap_dimming", "The gap dims the primaries near zero angle: the water bottom's amplitude, over that with no gap.",
      where="Figure 11", sources="gap_image_angles all_image_angles", control="primaries_image_angles all_image_angles",
      at_most=0.9, basis="a decibel", measure=lambda gap, full: pick(gap, 400)[1] / pick(full, 400)[1])
Claim("gap_prediction", "The gap changes the prediction only a little: its correlation with the one from all offsets.",
      where="Figure 11", sources="gap_multiples_angles all_multiples_angles",
      control="wrong_multiples_angles all_multiples_angles", measure=correlation, at_least=0.707, basis=HALF)

Claim("flat_quarter", "The defaults leave only a quarter of the flat model's multiples.", own=True,
      sources="all_first all_image_angles primaries_image_angles", measure=removed, at_least=12, unit="dB")
for name, (words, _, prefix, _, primaries) in CASES.items():
    Claim("salt_second" if name == "salt" else "flat_default_second", "After the default first pass, which spares the "
          f"primaries, the second changes little on {words}: its gain.", own=True, measure=removed,
          sources=[f"{prefix}_second", f"{prefix}_first", primaries], near=0, within=1, unit="dB", basis=VISIBLE)
