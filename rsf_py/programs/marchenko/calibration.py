"""A program that finds the scale of a reflection response."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import Frequency
from rsf_py.programs.definition.program import program


class Calibrated(NamedTuple):
    """A response at its true scale.

    Attributes
    ----------
    misfit
        What is left of the data without their predicted multiples, against the factor on the input. It is a sum of
        logarithms of energies, and 0 if nothing is removed. Factors within 1 of its least value are nearly as likely.
    """

    response: Cube
    misfit: Cube


@program(steps=(), first=("misfit",))
def calibrate(response: Cube, *, freq: Frequency | None = None, memory: Positive | None = None) -> Calibrated:
    r"""Scale a reflection response by the factor with which it best predicts its own internal multiples.

    The input is time × receiver × source, both at the same positions. It holds no direct wave, no surface multiples and
    no wavelet. The output is scaled so that Σ R f dx dt is the reflected field, and its header has the factor as
    scale=. If the data cannot tell the factor to within a tenth, a warning says why, and the factor is 1 unless
    the multiples rule that out.

    Parameters
    ----------
    freq
        Peak frequency in hertz of the Ricker wavelet through which the multiples are seen; by default the highest that
        the input's band holds.
    memory
        Gigabytes to use at most; by default half the machine's.

    Examples
    --------
    rsf math n1=41 d1=12 n2=51 d2=12 output=2000 > v.rsf
    rsf math output='1000+1000*(sign(x1-126)-sign(x1-306))' < v.rsf > rho.rsf
    rsf 'spike n1=61 d1=0.008 o1=-0.24 k1=31 | bandpass fhi=32 nphi=16' > spike.rsf
    rsf acoustic density=rho.rsf wavelet=spike.rsf source=dipole sx=0 dsx=24 nsx=26 sz=0 \
        rx=0 drx=24 nrx=26 nt=120 dt=0.008 < v.rsf > weak.rsf
    rsf calibrate misfit=misfit.rsf < weak.rsf > response.rsf
    """
    from rsf_py.methods.marchenko.calibration import scaled_response

    scaled, found = scaled_response(response, freq, memory)
    factors = replace(found.factors, label="Factor")
    return Calibrated(scaled, Cube(found.misfits.astype(np.float32), [factors], {"label": "Misfit"}))
