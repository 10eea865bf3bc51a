"""Adaptive subtraction of whole cubes: the choice among the cautious, the robust and the plain match."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rsf_py.core.bounds import Count
from rsf_py.core.cube import Array, Cube, require_same_size
from rsf_py.core.errors import RsfError
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads
from rsf_py.methods.multiples.cautious import match_cautiously, restore_cautiously
from rsf_py.methods.multiples.filter_sizes import mean_period, second_pass_filters, stiff_filters
from rsf_py.methods.multiples.inputs import FilterDamping, FilterSmoothing
from rsf_py.methods.multiples.subtraction import Filters, matcher, residual_weights
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.memory import require_memory

# A plain fit has these settings unless others are given. They are empirical, and users' results depend on them.
_PLAIN_DEFAULTS = {"nf1": 11, "nf2": 3, "patch1": 30, "patch2": 30, "eps": 3.0, "damp": 0.03}
_MOST_COEFFICIENTS = 400  # in a filter; each patch holds a matrix of this number squared
# A robust match is fitted this many times, and samples under this share of the mean energy gain no more weight in it.
# Both values are empirical.
_ROBUST_FITS, _ROBUST_FLOOR = 4, 0.01


@checked_arguments
def subtract_multiples(
    data: Cube,
    *,
    prediction: Cube,
    nf1: Count | None = None,
    nf2: Count | None = None,
    patch1: Count | None = None,
    patch2: Count | None = None,
    eps: FilterSmoothing | None = None,
    damp: FilterDamping | None = None,
    second: bool = False,
    robust: bool = False,
) -> Cube:
    """Subtract predicted multiples adaptively, after shaping them with 2-D filters, as adaptsub does.

    The filters f, one for each patch, minimise ‖W (M f − d)‖² + eps² ‖A f‖² + damp² ‖f‖². M convolves with the
    prediction, d is the data, W holds weights, and A is the Laplacian from patch to patch. By default the match is
    cautious: W is small at primaries, and nothing is subtracted that the data do not confirm. Giving any of the six
    settings of the filters makes one plain fit with W = 1 instead.

    Parameters
    ----------
    data
        Gathers or images. Each panel of axes 1 and 2 is treated alone.
    prediction
        What to remove, on the same axes. Its scale and polarity do not matter.
    nf1, nf2
        A filter's size in samples along axes 1 and 2; in a plain fit 11 and 3 by default.
    patch1, patch2
        A patch's size in samples; in a plain fit 30 and 30 by default.
    eps, damp
        The two weights, relative to the prediction's energy in a patch; in a plain fit 3 and 0.03 by default.
    second
        Then match the result to the data, to restore primaries that were weakened.
    robust
        Fit with little weight where much is left, and take no other precaution. This needs a good prediction.

    Returns
    -------
    Cube
        The primaries, on the data's axes. What was subtracted is the data less these.

    References
    ----------
    Verschuur, Berkhout and Wapenaar (1992), Adaptive surface-related multiple elimination, Geophysics,
    doi:10.1190/1.1443330. The filters that vary from patch to patch follow Artman, Alvarez and Matson (2006).

    Examples
    --------
    The prediction of this multiple, at sample 70, has the wrong sign and scale.

    >>> from rsf_py import sf
    >>> primary, multiple = (sf.ricker1(sf.spike(n1=100, n2=20, k1=k + 1), frequency=25) for k in (30, 70))
    >>> data = primary.with_samples(primary.data - 0.5 * multiple.data)
    >>> result = subtract_multiples(data, prediction=multiple)
    >>> print(abs(result.data[10, [30, 70]] / data.data[10, [30, 70]]).round(1))
    [1.  0.1]
    """
    given = {"nf1": nf1, "nf2": nf2, "patch1": patch1, "patch2": patch2, "eps": eps, "damp": damp}
    settings = {name: None if value is None else (value,) for name, value in given.items()}
    return subtract_in_panels(data, prediction, settings, second, robust)[0]


def subtract_in_panels(
    data: Cube, prediction: Cube, settings: Mapping[str, tuple[Any, ...] | None], second: bool, robust: bool
) -> list[Cube]:
    """Return the primaries, the matched prediction, and the primaries before any second pass.

    `settings` has the filters' six settings, each with a value for both passes or one for each.
    """
    require_same_size(data, prediction, "prediction=")
    if not all(
        axis.samples_like(other)
        for axis, other in zip(data.trimmed().axes, prediction.trimmed().axes, strict=True)
        if axis.n > 1
    ):
        raise RsfError("prediction= has other origins or steps than the data")
    given = _given_filters(settings)
    panels, predicted = (cube.floats().reshape(-1, data.axis(2).n, data.axis(1).n) for cube in (data, prediction))
    # Doubles hold a panel and its fits. By default there are several fits at once, with weights.
    each = 40 if given or robust else 350
    require_memory(12 * panels.size + each * panels[0].size, "the results, and the fit of one panel,")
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
                primaries = matcher(first, given[1] if given else second_pass_filters(panel))(panel)
            elif second:
                primaries = restore_cautiously(first, panel)
            results[:, number] = primaries, matched, first
    return [data.with_samples(result.reshape(data.data.shape)) for result in results]


def _given_filters(settings: Mapping[str, tuple[Any, ...] | None]) -> list[Filters]:
    """Return the filters of the two passes, or an empty list if no setting is given."""
    for name, values in settings.items():
        if values and len(values) > 2:
            raise RsfError(f"{name}= has {len(values)} values, and there are only two passes")
    passes = []
    for which in (0, -1) * any(settings.values()):
        nf1, nf2, patch1, patch2, eps, damp = (
            values[which] if values else _PLAIN_DEFAULTS[name] for name, values in settings.items()
        )
        if nf1 * nf2 > _MOST_COEFFICIENTS:
            raise RsfError(f"a filter of {nf1} by {nf2} has more than {_MOST_COEFFICIENTS} coefficients")
        passes.append(Filters((int(nf2), int(nf1)), (int(patch2), int(patch1)), eps, damp))
    return passes


def match_robustly(prediction: Array, data: Array, filters: Filters | None) -> Array:
    """Fit several times, each time with less weight where much was left. By default the filters are stiff."""
    period, matched = mean_period(data), np.zeros(data.shape)
    filters = filters or stiff_filters(period)
    for _ in range(_ROBUST_FITS):
        matched = matcher(prediction, filters, weights=residual_weights(data - matched, period, _ROBUST_FLOOR))(data)
    return matched
