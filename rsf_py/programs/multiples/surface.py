"""Programs that predict surface multiples, and subtract them."""

from typing import NamedTuple

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Cube
from rsf_py.methods.multiples.inputs import FilterDamping, FilterSmoothing
from rsf_py.methods.multiples.inputs import offset_gathers as offset_gathers
from rsf_py.programs.definition.program import Parts, program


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
    from rsf_py.methods.multiples.prediction import predict_multiples

    return predict_multiples(data)


class Subtracted(NamedTuple):
    """The data without what was predicted.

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


@program(parts=Parts(3), first=("matched", "second", "patch1", "patch2", "eps"))
def adaptsub(
    data: Cube,
    *,
    prediction: Cube,
    nf1: tuple[Count, ...] | None = None,
    nf2: tuple[Count, ...] | None = None,
    patch1: tuple[Count, ...] | None = None,
    patch2: tuple[Count, ...] | None = None,
    eps: tuple[FilterSmoothing, ...] | None = None,
    damp: tuple[FilterDamping, ...] | None = None,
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
    from rsf_py.methods.multiples.matching import subtract_in_panels

    settings = {"nf1": nf1, "nf2": nf2, "patch1": patch1, "patch2": patch2, "eps": eps, "damp": damp}
    return Subtracted(*subtract_in_panels(data, prediction, settings, second, robust))
