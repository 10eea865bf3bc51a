"""Programs that filter traces, and take them to frequency and wavenumber."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from rsf_py.core.bounds import AxisNumber, Bounds, Count, NonNegative, Positive
from rsf_py.core.conditions import Setting, not_with, only_with, overridden_by
from rsf_py.core.cube import Array, Axis, Cube, shape_of
from rsf_py.core.errors import RsfError, about
from rsf_py.core.quantities import Frequency
from rsf_py.formats.text import number_text, parse_float, parse_int
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.programs.definition.program import Parts, Values, program

Poles = Annotated[int, Bounds(at_least=1, at_most=64)]


def _step(data: Cube, number: int = 1) -> float:
    if not data.axis(number).d:
        raise RsfError(f"the input has d{number}=0, so it has no frequencies")
    return data.axis(number).d


def even_length(count: int, fast: bool) -> int:
    """Return the length that Madagascar pads to: even, and with no factors but 2, 3 and 5 if it is to be fast."""
    half = (count + 1) // 2
    return 2 * (fourier.next_fast_len(half, True) if fast else half)


def _check_band(values: Values) -> None:
    if values.get("flo", 0) > values.get("fhi", np.inf):
        raise RsfError("flo= is above fhi=")


@program(
    parts=Parts(2),
    check=_check_band,
    ignores=frozenset({"verb"}),
    conditions=(only_with("nplo", "flo>0"), only_with("nphi", "fhi="), only_with("phase", "flo>0", "fhi=")),
)
def bandpass(
    data: Cube,
    *,
    flo: NonNegative = 0.0,
    fhi: Frequency | None = None,
    nplo: Poles = 6,
    nphi: Poles = 6,
    phase: bool = False,
) -> Cube:
    """Keep a band of frequencies, with Butterworth filters.

    Parameters
    ----------
    flo
        The low cut-off, in hertz if axis 1 is in seconds. Lower frequencies are attenuated, and with 0 none are.
    fhi
        The high cut-off, in hertz if axis 1 is in seconds. Higher frequencies are attenuated, and by default none are.
    nplo
        Number of poles of the low cut: more make it steeper. For zero phase, half of them, rounded down but at least
        one, run each way in time.
    nphi
        Number of poles of the high cut: more make it steeper. For zero phase they too are halved, and run each way.
    phase
        Give the filter minimum phase, not zero phase.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | noise var=0.01' > shot.rsf
    rsf bandpass flo=8 fhi=50 < shot.rsf > filtered.rsf
    """
    from rsf_py.numerics.recursions import butterworth, cascade

    step, sections = abs(_step(data)), []
    for name, cutoff, poles in (("flo", flo, nplo), ("fhi", fhi, nphi)):
        if cutoff and cutoff * step > (0.4999 if name == "flo" else 0.5001):
            raise RsfError(f"{name}={cutoff:g} is not under the Nyquist frequency, {0.5 / step:g}")
        if cutoff and cutoff * step < 0.4999:
            sections.append(butterworth(cutoff * step, poles if phase else max(poles // 2, 1), name == "flo"))
    return data.with_samples(cascade(data.floats(), np.concatenate(sections), not phase) if sections else data.floats())


@program(parts=Parts(2))
def causint(data: Cube, *, adj: bool = False) -> Cube:
    """Integrate each trace: the running sum of its samples.

    The sum is not multiplied by the sample interval.

    Parameters
    ----------
    adj
        Apply the adjoint, which sums from the end of the trace.

    Examples
    --------
    rsf spike n1=200 nsp=3 k1=1,80,140 mag=1.5,0.5,1 > jumps.rsf
    rsf causint < jumps.rsf > layers.rsf
    """
    samples, way = data.numbers(), -1 if adj else 1
    sums = np.cumsum(samples[..., ::way], axis=-1, dtype=np.result_type(samples, np.float64))
    return data.with_samples(sums[..., ::way].astype(samples.dtype))


def _filtered(data: Cube, length: int, response: Array) -> Array:
    spectra = fourier.rfft(data.floats(), length) * response.astype(np.complex64)
    return fourier.irfft(spectra, length)[..., : data.axes[0].n]


def _is_the_same_peak(freq: Setting) -> bool:
    return bool(np.isclose(freq.value / 2, freq["frequency"] * abs(freq.data.axis(1).d)))


@program(parts=Parts(2), conditions=(overridden_by("freq", "frequency=", unless=_is_the_same_peak),))
def ricker1(data: Cube, *, frequency: Frequency | None = None, freq: Positive = 0.2, deriv: bool = False) -> Cube:
    """Convolve each trace with a Ricker wavelet.

    The wavelet's spectrum has a peak of 1. Time wraps around, as in Madagascar.

    Parameters
    ----------
    frequency
        The peak frequency, in hertz if axis 1 is in seconds.
    freq
        The peak frequency as a fraction of the Nyquist frequency, if there is no frequency=.
    deriv
        Also take half a derivative, with time counted in samples.

    Examples
    --------
    rsf spike n1=500 nsp=2 k1=125,300 mag=1,-0.5 > reflectivity.rsf
    rsf ricker1 frequency=25 < reflectivity.rsf > trace.rsf
    """
    return with_ricker(data, frequency, freq, deriv)


def with_ricker(data: Cube, frequency: float | None, freq: float, deriv: bool, is_damped: bool = False) -> Cube:
    """Do the work of `ricker1`. A half derivative that `is_damped` has one step of frequency added to its iω."""
    length = even_length(data.axes[0].n, True)
    cycles = np.fft.rfftfreq(length)
    ratio = (cycles / (freq / 2 if frequency is None else frequency * abs(_step(data)))) ** 2
    response = (
        ratio * np.exp(1 - ratio) * (np.sqrt(2j * np.pi * cycles + is_damped * 2 * np.pi / length) if deriv else 1)
    )
    return data.with_samples(_filtered(data, length, response))


@program(parts=Parts(2), ignores=frozenset({"order", "ref"}), conditions=(only_with("phase", "hilb=y"),))
def envelope(data: Cube, *, hilb: bool = False, phase: float = 90.0) -> Cube:
    """Take each trace's envelope, or turn its phase.

    Parameters
    ----------
    hilb
        Give the Hilbert transform, which turns a cosine into a sine, in place of the envelope.
    phase
        With hilb=y, the angle to turn by, in degrees.

    Examples
    --------
    rsf 'spike n1=500 k1=125 | ricker1 frequency=25' > trace.rsf
    rsf envelope < trace.rsf > envelope.rsf
    rsf envelope hilb=y phase=45 < trace.rsf > rotated.rsf
    """
    length = even_length(2 * data.axes[0].n, True)
    samples, turned = data.floats(), _filtered(data, length, np.full(length // 2 + 1, -1j))
    return data.with_samples(envelope_or_turned(samples, turned, hilb, phase))


def envelope_or_turned(samples: Array, transformed: Array, hilb: bool, phase: float) -> Array:
    """Return the result of `envelope`, from the samples and their Hilbert transform."""
    if not hilb:
        return np.hypot(samples, transformed)
    return samples * np.float32(np.cos(np.radians(phase))) + transformed * np.float32(np.sin(np.radians(phase)))


def _reciprocal(axis: Axis, count: int, origin: float, step: float, label: str) -> Axis:
    """Return the transformed axis. As in Madagascar, Time becomes Frequency, s becomes Hz, and other units invert."""
    units = {"s": "Hz", "Hz": "s", "": ""}
    unit = units.get(axis.unit, axis.unit[2:] if axis.unit.startswith("1/") else f"1/{axis.unit}")
    return Axis(count, origin, step, axis.label and ("Frequency" if axis.label == "Time" else label), unit)


def _remembered(data: Cube, prefix: str, number: int) -> dict[str, str]:
    axis = data.axis(number)
    keys = {"n": str(axis.n), "o": number_text(axis.o), "label": axis.label}
    return {**data.header, **{f"{prefix}_{key}{number}": value for key, value in keys.items() if value}}


def _restored(data: Cube, prefix: str, number: int, length: int) -> tuple[Axis, dict[str, str]]:
    """Return the axis before the transform, and the header without the keys that remember it."""
    header, axis = dict(data.header), data.axis(number)
    count, origin, label = (header.pop(f"{prefix}_{key}{number}", "") for key in ("n", "o", "label"))
    with about(f"the input's {prefix}_n{number}= or {prefix}_o{number}="):
        size, start = parse_int(count) if count else length, parse_float(origin or "0")
    step = float(f"{1 / (length * _step(data, number)):.12g}")
    before = _reciprocal(axis, max(1, min(size, length)), start, step, "")
    return replace(before, label=label or ("Time" if axis.label == "Frequency" else "")), header


def _repeats_fft1_padding(opt: Setting) -> bool:
    """Tell whether opt= of the inverse transform only repeats what the forward one was given."""
    count = opt.data.header.get("fft_n1", "")
    return bool(count.isdecimal() and even_length(int(count), opt.value) == 2 * (opt.data.axis(1).n - 1))


@program(
    parts=Parts(2),
    ignores=frozenset({"verb", "wisdom", "memsize"}),
    conditions=(not_with("opt", "inv=y", unless=_repeats_fft1_padding),),
)
def fft1(data: Cube, *, inv: bool = False, sym: bool = False, opt: bool = True) -> Cube:
    """Take real traces to frequency, or back. Phases refer to time zero.

    Parameters
    ----------
    inv
        Go back, from complex spectra to real traces.
    sym
        Divide both ways by the root of the transform's length, so that they are adjoint. Otherwise only the way back is
        scaled.
    opt
        Pad the traces with zeros to a length that is fast to transform. Otherwise they are padded only to an even
        length.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | ricker1 frequency=25' > shot.rsf
    rsf fft1 < shot.rsf > spectra.rsf
    rsf fft1 inv=y < spectra.rsf > back.rsf
    """
    norm: fourier.Norm = "ortho" if sym else "backward"
    first = data.axes[0]
    if not inv:
        length = even_length(first.n, opt)
        axis = _reciprocal(first, length // 2 + 1, 0, 1 / (length * _step(data)), "Wavenumber")
        spectra = fourier.rfft(data.floats(), length, norm=norm)
        if first.o:
            spectra *= np.exp(-2j * np.pi * axis.values * first.o).astype(np.complex64)
        return replace(data, data=spectra, axes=[axis, *data.axes[1:]], header=_remembered(data, "fft", 1))
    if not np.iscomplexobj(data.data) or first.n < 2 or first.o:
        raise RsfError(
            "inv=y needs complex samples, at two or more frequencies from zero; pad beg1= restores a windowed band"
        )
    axis, header = _restored(data, "fft", 1, 2 * (first.n - 1))
    spectra = data.numbers() * np.exp(2j * np.pi * first.values * axis.o).astype(np.complex64)
    return replace(
        data, data=fourier.irfft(spectra, norm=norm)[..., : axis.n], axes=[axis, *data.axes[1:]], header=header
    )


def _padded_length(count: int, pad: int, fast: bool, even: bool) -> int:
    length = fourier.next_fast_len(count * pad, True) if fast else count * pad
    return length + even * (length % 2)


def _repeats_fft3_padding(setting: Setting) -> bool:
    """Tell whether the padding of the inverse transform only repeats what the forward one was given."""
    length, count = setting.data.axis(setting["axis"]).n, setting.data.header.get(f"fft3_n{setting['axis']}", "")
    if not count.isdecimal() or not 0 < int(count) * setting["pad"] <= length:
        return False
    return bool(_padded_length(int(count), setting["pad"], setting["opt"], setting["even"]) == length)


@program(
    parts=Parts(lambda values: values.get("axis", 2) + 1),
    conditions=(not_with("opt pad even", "inv=y", unless=_repeats_fft3_padding),),
)
def fft3(
    data: Cube,
    *,
    axis: AxisNumber = 2,
    inv: bool = False,
    sym: bool = False,
    sign: Literal[0, 1] | None = None,
    opt: bool = True,
    pad: Count = 2,
    even: bool = False,
) -> Cube:
    """Take complex samples to wavenumber along one axis, or back. Wavenumbers lie about zero.

    Parameters
    ----------
    axis
        The axis to transform.
    inv
        Go back, from wavenumbers to the axis as it was.
    sym
        Divide both ways by the root of the transform's length, so that they are adjoint. Otherwise only the way back is
        scaled.
    sign
        The sign of the exponent: 0 for exp(−ikx), and 1 for exp(+ikx); by default 0, and 1 with inv=y.
    opt
        Pad the axis further with zeros, to a length that is fast to transform.
    pad
        Pad the axis with zeros to this many times its length, before the forward transform.
    even
        Pad an odd length by one more, so that one of the wavenumbers is zero.

    Examples
    --------
    rsf 'spike n1=500 n2=48 k1=125 p2=2 | ricker1 frequency=25' > shot.rsf
    rsf 'fft1 | fft3 axis=2' < shot.rsf > fk.rsf
    rsf 'fft3 axis=2 inv=y | fft1 inv=y' < fk.rsf > back.rsf
    """
    if not np.iscomplexobj(data.data):
        raise RsfError("the samples are real, and complex ones are needed; use rtoc or fft1 first")
    whole = data.with_rank(max(len(data.axes), axis))
    axes, samples, given = list(whole.axes), np.moveaxis(whole.numbers(), -axis, -1), whole.axis(axis)
    if inv:
        length, (axes[axis - 1], header) = given.n, _restored(whole, "fft3", axis, given.n)
    else:
        require_memory(8 * samples.size * pad, "the padded transform")
        length = _padded_length(given.n, pad, opt, even)
        header, step = _remembered(whole, "fft3", axis), _step(whole, axis)
        axes[axis - 1] = _reciprocal(given, length, -0.5 / step, 1 / (length * step), "Wavenumber")
    centring = np.where(np.arange(axes[axis - 1].n if inv else given.n) % 2, -1, 1).astype(np.float32)
    plus = inv if sign is None else sign
    result = (fourier.ifft if plus else fourier.fft)(
        samples if inv else samples * centring, length, norm="forward" if plus else "backward"
    )
    result = result[..., : len(centring)] * centring if inv else result
    result *= np.float32(length ** (-0.5 if sym else -1.0 * inv))
    return replace(whole, data=np.moveaxis(result, -1, -axis), axes=axes, header=header)


@program(parts=Parts(lambda values: 10 if values.get("all") else 2))
def spectra(data: Cube, *, all: bool = False, opt: bool = True) -> Cube:
    """Give each trace's amplitude spectrum, over the root of its length.

    Parameters
    ----------
    all
        Give the mean of all the traces' spectra.
    opt
        Pad the traces with zeros to a length that is fast to transform.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | ricker1 frequency=25' > shot.rsf
    rsf spectra all=y < shot.rsf > spectrum.rsf
    """
    transformed = fft1(data, sym=True, opt=opt)
    amplitudes, axes = np.abs(transformed.data), transformed.axes
    if all:
        amplitudes, axes = amplitudes.reshape(-1, axes[0].n).mean(axis=0, dtype=np.float64), axes[:1]
    return data.with_samples(amplitudes.astype(np.float32).reshape(shape_of(axes)), axes)
