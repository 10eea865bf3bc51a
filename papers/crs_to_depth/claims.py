"""What we claim, and what is measured to test it. The statistics are in scores.py.

The earths, statistics, bounds, baselines and controls were fixed before measuring; the report lists the exceptions.
The bounds on the errors are the aims that we had set for the programs, on basins of the large one's size. The small
basin has a lower band and a shorter streamer, and is held to the same aims. Most controls have Dix's level velocity in
place of the method's.
"""

from collections.abc import Callable
from typing import Any

import scores
from earth import LARGE, MARMOUSI, SMALL

from rsf_py.proj import Claim, Variant

AIM = "our aim"
DIX = {"Dix": "dix", "smoothed Dix": "best_dix"}
START, ALONE = {"the tomography": "tomography"}, {"wemva alone": "alone"}

# Written after measuring: why a claim does not hold.
FAILURES = {
    "tomography_error": "the lenses are smeared in depth, and the deepest part is too fast.",
    "focus_spoils": "from this start it improves the image, though less than the default does.",
    "marmousi_halves_dix": "the faulted centre stays too slow, and the fast and slow beds are not resolved.",
    "marmousi_image": "the faulted centre is not focused, and the deep beds are misplaced by more than half a cycle.",
}
# A share is 0 wherever one of ten draws, with seed=1 and seed=2, changed the verdict.
SHARES = dict.fromkeys("""image tomography_error final_error beats_alone beats_trend focus_spoils uncertainty_place
    diffractors large_tomography_error large_final_error""".split(), 0.0)


def claim(prefix: str, name: str, sentence: str, measure: Callable[..., float], files: str, found: str = "final",
          control: str = "level", rivals: dict[str, str] | None = None, **bound: Any) -> None:
    """In `files`, {} stands for the result that is `found`, and in turn for its control and its rivals."""
    outcome: dict[str, Any] = {"not_reproduced": FAILURES.get(prefix + name), "share": SHARES.get(prefix + name)}
    Claim(name, sentence, own=True, measure=measure, sources=files.format(found), control=files.format(control),
          baselines={rival: files.format(file) for rival, file in (rivals or {}).items()}, digits=2, **bound,
          **{key: value for key, value in outcome.items() if value is not None})


for line in (SMALL, LARGE, MARMOUSI):
    with Variant(line.prefix, mark=line.mark):
        prefix, scored, on = line.prefix, line.scored, line.title
        claim(prefix, "halves_dix", f"The method halves the error of Dix's formula at its best smoothing: ratio of the "
              f"RMS velocity errors, {on}.", scored.error_ratio, "{} best_dix true", at_most=0.5,
              basis="half is worth two more programs")
        claim(prefix, "image", f"The image is that of the true velocity: correlation, {on}.", scored.correlation,
              "{}_image exact_image", rivals=DIX, at_least=0.9, basis=AIM)
        claim(prefix, "unspoilt", f"wemva does not spoil the tomography's image: rise in that correlation, {on}.",
              scored.correlation_gain, "{}_image tomography_image exact_image", at_least=0, basis="no loss", drift=0.01)
        if line is MARMOUSI:  # the other aims were set for smooth basins
            continue
        claim(prefix, "tomography_error", f"The tomography finds the velocity: RMS error, {on}.", scored.velocity_error,
              "{} true", found="tomography", rivals=DIX, at_most=1.3, unit="%", basis=AIM)
        claim(prefix, "final_error", f"wemva then improves the velocity: RMS error, {on}.", scored.velocity_error,
              "{} true", rivals=DIX | START, at_most=1.1, unit="%", basis=AIM)
        claim(prefix, "depth_error", f"A bed at {scored.bed / 1000:g} km gets its depth: RMS error, {on}.",
              scored.depth_error, "{} exact", rivals=DIX, at_most=10, unit="m", basis=AIM)

scored = SMALL.scored
claim("", "beats_alone", "The tomography is worth running before wemva: RMS velocity error over that of wemva alone, "
      "small basin.", scored.error_ratio, "{} alone true", at_most=0.9, basis="less than a tenth is not worth a step")
# This one was added after the first results, and before its own was measured.
claim("", "beats_trend", "The tomography is worth more than the trend of its picks: RMS velocity error over that of "
      "wemva from that trend, small basin.", scored.error_ratio, "{} from_trend true", at_most=0.9,
      basis="less than a tenth is not worth a step", mark="CR")
claim("", "uncertainty_size", "The tomography's uncertainty has the size of its error: ratio of the RMS error to the "
      "RMS uncertainty, small basin.", scored.error_over_uncertainty, "{} uncertainty true", found="tomography",
      at_least=0.5, at_most=2, basis="within a factor of two")
claim("", "uncertainty_place", "The uncertainty says where the tomography errs: RMS error in the most uncertain "
      "quarter over that in the least, small basin.", scored.error_contrast, "tomography {} true",
      found="uncertainty", control="certainty", rivals={"depth alone": "depth"}, at_least=1.5,
      basis="less would not guide a user")
claim("", "focus_spoils", "wemva with method=focus spoils the tomography's image: rise in correlation, small basin.",
      scored.correlation_gain, "{}_image tomography_image exact_image", found="focused", control="final",
      at_most=-0.05, basis="half of what the aim allows an image to lose", drift=0.01, mark="CR")
claim("", "diffractors", "The diffractions focus on faults and scatterers: share of the 14 that have one of the "
      "image's 14 highest peaks.", scores.diffractors_found, "faults_{}_image faults_diffractors", found="diffractions",
      control="mirrored", rivals={"the stack": "stack", "the stack less its planes": "unplaned"}, at_least=75, unit="%",
      basis="three in four")
