"""Programs that predict surface multiples, and subtract them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np

from rsf_py.core.bounds import Bounds, Count
from rsf_py.core.cube import Cube, require_same_size
from rsf_py.core.errors import RsfError, warn
from rsf_py.geometry.shots import is_off_end, positions_of_cube
from rsf_py.programs.definition.program import Parts, program

if TYPE_CHECKING:
    from rsf_py.methods.multiples.subtraction import Filters

_HEAVIEST = 1e38  # of a weight, which is squared
_REMEDY = "use fillshots first, or srme"
_UNLESS_GIVEN = {"nf1": 11, "nf2": 3, "patch1": 30, "patch2": 30, "eps": 3.0, "damp": 0.03}


def offset_gathers(data: Cube) -> Cube:
    if data.axis(2).label in ("Trace", "Receiver"):
        raise RsfError("the input must be time × signed offset × shot position; shotbin makes that from traces")
    positions_of_cube(data)  # for its check of the units
    return data.with_rank(3)


@program(steps=(1,))
def srmp(data: Cube) -> Cube:
    """Predict surface-related multiples in the data space, by convolving the shots with one another.

    Input and output are split-spread, as time × signed offset × shot position. The prediction has the multiples'
    times and the wavelet twice, and if the data have the reflectors' own polarity, the opposite one. It needs adaptsub.
    fillshots makes such gathers from a streamer, and srme does the whole job.

    Examples
    --------
    rsf flatmod v=1500 z=150 r=0.4 nt=100 dt=0.008 nh=41 dh=15 oh=-300 freq=15 order=2 > shot.rsf
    rsf spray axis=3 n=41 d=15 < shot.rsf > shots.rsf
    rsf srmp < shots.rsf > multiples.rsf
    """
    from rsf_py.methods.multiples.prediction import predict

    shots = offset_gathers(data)
    multiples, offsets = predict(shots.floats(), *shots.axes), shots.axes[1].values
    recorded = np.abs(offsets[shots.data.any(axis=(0, 2))])
    if recorded.size and not multiples.any():
        warn(f"the prediction is zero, since no shot stands at another one's live receiver; {_REMEDY}")
    elif is_off_end(offsets):
        warn(f"all offsets have one sign, so the multiples will be predicted wrongly; {_REMEDY}")
    elif recorded.size and recorded.min() > 1.5 * abs(shots.axes[1].d):
        warn(f"offsets under {recorded.min():g} are missing, so the multiples will be predicted poorly; {_REMEDY}")
    return shots.with_samples(multiples)


class Subtracted(NamedTuple):
    """Data without what was predicted.

    Attributes
    ----------
    matched
        The prediction after the filters have shaped it into the data: what is subtracted.
    first
        The data less matched=, before any second pass.
    """

    primaries: Cube
    matched: Cube
    first: Cube


def _given_filters(settings: Mapping[str, tuple[Any, ...] | None]) -> list["Filters"]:
    """For each pass; or none, if no setting is given."""
    from rsf_py.methods.multiples.subtraction import Filters

    for name, values in settings.items():
        if values and len(values) > 2:
            raise RsfError(f"{name}= has {len(values)} values, and there are only two passes")
    passes = []
    for which in (0, -1) * any(settings.values()):
        nf1, nf2, patch1, patch2, eps, damp = (
            values[which] if values else _UNLESS_GIVEN[name] for name, values in settings.items()
        )
        if nf1 * nf2 > 400:
            raise RsfError(f"a filter of {nf1} by {nf2} has more than 400 coefficients")
        passes.append(Filters((int(nf2), int(nf1)), (int(patch2), int(patch1)), eps, damp))
    return passes


@program(parts=Parts(3), first=("matched", "second", "patch1", "patch2", "eps"))
def adaptsub(
    data: Cube,
    *,
    prediction: Cube,
    nf1: tuple[Count, ...] | None = None,
    nf2: tuple[Count, ...] | None = None,
    patch1: tuple[Count, ...] | None = None,
    patch2: tuple[Count, ...] | None = None,
    eps: tuple[Annotated[float, Bounds(at_least=0, largest=_HEAVIEST)], ...] | None = None,
    damp: tuple[Annotated[float, Bounds(above=0, largest=_HEAVIEST)], ...] | None = None,
    second: bool = False,
    robust: bool = False,
) -> Subtracted:
    """Subtract a prediction, such as of multiples, from data after shaping it with 2-D filters.

    The filters vary smoothly from patch to patch. Each panel of axes 1 and 2 is treated alone. Longer filters, smaller
    patches and a smaller eps= remove more, and harm the primaries more.

    By default the match is cautious. It gives little weight to primaries, and subtracts nothing where the data lack
    a predicted event or where the prediction fits no better than by chance. Giving any of the filters' six settings
    makes one plain least-squares fit instead, which is faster and has none of these guards; the others are then nf1=11
    nf2=3 patch1=30 patch2=30 eps=3 damp=0.03. A setting's second value, if it has one, is for the second pass.

    Parameters
    ----------
    prediction
        What to remove, on the data's samples. Its scale and polarity do not matter.
    nf1
        Length of a filter along axis 1, in samples of time or depth.
    nf2
        Width of a filter along axis 2, in traces. nf1 × nf2 may be at most 400.
    patch1
        Length along axis 1 of a patch, which has one filter, in samples.
    patch2
        Width of a patch along axis 2, in traces.
    eps
        Weight of the Laplacian that ties neighbouring filters together, relative to the prediction's energy in a patch.
    damp
        Weight of the filters' own size, relative to the prediction's energy in a patch. It keeps what the prediction
        holds only faintly from being amplified into the primaries.
    second
        Then match the result to the data to restore primaries that were weakened; by default with one filter for
        the whole panel.
    robust
        Give little weight to samples where much is left, as srme does, with stiff filters unless settings are given.
        This replaces the default match, and needs a prediction that is good everywhere.

    Examples
    --------
    rsf flatmod v=1500 z=150 r=0.4 nt=100 dt=0.008 nh=41 dh=15 oh=-300 freq=15 order=2 > shot.rsf
    rsf spray axis=3 n=41 d=15 < shot.rsf > shots.rsf
    rsf 'srmp | window f3=20 n3=1' < shots.rsf > multiples.rsf
    rsf adaptsub prediction=multiples.rsf < shot.rsf > primaries.rsf
    """
    from rsf_py.core.progress import with_progress
    from rsf_py.core.threads import blas_threads
    from rsf_py.methods.multiples.cautious import match_cautiously, restore_cautiously
    from rsf_py.methods.multiples.choosing import for_second_pass, match_robustly
    from rsf_py.methods.multiples.subtraction import matcher

    require_same_size(data, prediction, "prediction=")
    if not all(
        ours.samples_like(theirs)
        for ours, theirs in zip(data.trimmed().axes, prediction.trimmed().axes, strict=True)
        if ours.n > 1
    ):
        raise RsfError("prediction= has other origins or steps than the data")
    given = _given_filters(dict(zip(_UNLESS_GIVEN, (nf1, nf2, patch1, patch2, eps, damp), strict=True)))
    panels, predicted = (cube.floats().reshape(-1, data.axis(2).n, data.axis(1).n) for cube in (data, prediction))
    results = np.empty((3, *panels.shape), np.float32)
    with blas_threads(1):  # the products are small, and threads that wait for a busy core slow them a hundredfold
        for number in with_progress(range(len(panels)), len(panels), "subtraction"):
            panel = panels[number]
            if robust:
                matched = match_robustly(predicted[number], panel, given[0] if given else None)
            elif given:
                matched = matcher(predicted[number], given[0])(panel)
            else:
                matched = match_cautiously(predicted[number], panel)
            primaries = first = panel - matched
            if second and (given or robust):
                primaries = matcher(first, given[1] if given else for_second_pass(panel))(panel)
            elif second:
                primaries = restore_cautiously(first, panel)
            results[:, number] = primaries, matched, first
    return Subtracted(*(data.with_samples(result.reshape(data.data.shape)) for result in results))
