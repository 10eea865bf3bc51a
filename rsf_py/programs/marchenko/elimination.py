"""The program that removes internal multiples."""

from rsf_py.core.bounds import Fraction, Positive, SmallCount
from rsf_py.core.cube import Cube
from rsf_py.core.quantities import DurationOrZero, Frequency
from rsf_py.core.shares import WHOLE, Share
from rsf_py.methods.marchenko.inputs import EdgeTaper
from rsf_py.programs.definition.program import Parts, program


@program(parts=Parts(3, result_axis=3), steps=(), first=("compensate", "margin"))
def mme(
    response: Cube,
    *,
    shots: Cube,
    compensate: bool = False,
    margin: DurationOrZero | None = None,
    taper: DurationOrZero | None = None,
    niter: SmallCount = 30,
    tol: Fraction = 0.01,
    edge: EdgeTaper = 0.05,
    fmax: Frequency | None = None,
    memory: Positive | None = None,
    share: Share = WHOLE,
) -> Cube:
    r"""Remove internal multiples from shots by Marchenko multiple elimination, with no model and no subtraction.

    The input is the reflection response, as for marchenko: time × receiver × source, both at the same positions. It
    holds no direct wave, no surface multiples and no wavelet, and is scaled so that Σ R f dx dt is the reflected field.
    The output is the primaries of shots=, on their axes and at their scale.

    The example models such a response over a dense layer, and takes its middle shot with a Ricker wavelet.

    Parameters
    ----------
    shots
        One or more shot gathers at the input's receivers, time × receiver × shot, at any scale. They hold no direct
        wave and no surface multiples, and have a zero-phase wavelet within the input's band.
    compensate
        Also make up for the losses of transmission, so that each primary has its own reflector's strength.
    margin
        The windows open this many seconds after time zero, which must clear half of the wavelet. By default it is three
        quarters of the shots' mean period, or more if their band is narrow. Less resolves thinner layers.
    taper
        The windows open and close over this many seconds; by default as long as the default margin.
    niter
        Most iterations for a truncation time.
    tol
        A truncation time is solved when its residual has fallen to this share of the shot within its window.
    edge
        Share of the receivers, at either end, over which the sums along the surface are tapered.
    fmax
        Highest frequency at which multiples are removed, in hertz; by default where the shots' spectrum falls to a
        fiftieth of its peak.
    memory
        Gigabytes to use at most; by default half the machine's. Shots go in blocks that fit.

    Examples
    --------
    rsf math n1=31 d1=12 n2=51 d2=12 output=2000 > v.rsf
    rsf math output='1000+1000*(sign(x1-126)-sign(x1-282))' < v.rsf > rho.rsf
    rsf 'spike n1=61 d1=0.008 o1=-0.24 k1=31 mag=250 | bandpass fhi=32 nphi=16' > spike.rsf
    rsf acoustic density=rho.rsf wavelet=spike.rsf source=dipole sx=0 dsx=24 nsx=26 sz=0 \
        rx=0 drx=24 nrx=26 nt=90 dt=0.008 < v.rsf > response.rsf
    rsf 'window n3=1 f3=13 | ricker1 frequency=12' < response.rsf > shot.rsf
    rsf mme shots=shot.rsf < response.rsf > primaries.rsf
    """
    from rsf_py.methods.marchenko.elimination import Elimination, Settings
    from rsf_py.methods.marchenko.schemes import Stopping

    settings = Settings(Stopping(niter, tol), compensate, fmax, margin, taper, edge, memory)
    return Elimination(response, shots, settings).run(share)
