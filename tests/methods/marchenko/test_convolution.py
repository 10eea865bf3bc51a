from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis
from rsf_py.methods.marchenko.deconvolution import Deconvolution, Preconditioners
from rsf_py.methods.marchenko.schemes import Window, system, times_J
from rsf_py.operators import dot_test
from rsf_py.operators.convolution import convolution, correlation, kernel_of
from rsf_py.operators.spectra import Spectrum
from tests.helpers import relative_error

RANDOM = np.random.default_rng(0)


def noise(*shape):
    return np.float32(RANDOM.standard_normal(shape))


@pytest.mark.parametrize("length", [24, 25])
@pytest.mark.parametrize(("kind", "sign"), [(convolution, 1), (correlation, -1)])
def test_against_the_direct_sum(length, kind, sign):
    dt, dx, traces, field = 0.004, 12.0, noise(3, 4, 7), noise(9, 4, 2)
    lags, given, result = Axis(7, 2 * dt, dt), Axis(9, -4 * dt, dt), Axis(24, -12 * dt, dt)
    spectrum = Spectrum(length, dt, length // 2 + 1)
    operator = kind(kernel_of(traces, lags, spectrum, np.array(dx)), 2)
    operator = spectrum.synthesis(result, 3, 2) @ operator @ spectrum.analysis(given, 4, 2)
    wanted = np.zeros((length, 3, 2))
    for lag, sample in np.ndindex(7, 9):
        wanted[(sample - 4 + sign * (lag + 2) + 12) % length] += traces[:, :, lag] @ field[sample] * dx * dt
    assert relative_error(operator @ field, wanted[:24]) < 1e-5
    dot_test(operator)


def test_the_windowed_system_has_an_adjoint():
    spectrum = Spectrum(60, 0.004, 12)
    short = spectrum.coarse(-0.05, 0.05)
    R = convolution(kernel_of(noise(4, 4, 20), Axis(20, 0, 0.004), spectrum, np.full(1, 30)), 2, 3)
    psi = Window(noise(short.n, 4, 1, 3), spectrum.analysis(short, 4, 2, 3), spectrum.synthesis(short, 4, 2, 3))
    dot_test(system(R))
    dot_test(psi.around(system(R)))
    dot_test(psi.around_J(R))
    even, pair = replace(psi, root=psi.root + psi.root[::-1]), noise(short.n, 4, 2, 3)
    assert relative_error(even.around_J(R) @ pair, even.around(times_J(R)) @ pair) < 1e-5


def test_the_preconditioners_have_an_adjoint():
    solver = Deconvolution(noise(6, 5, 40), Axis(40, 0, 0.004), Axis(6, 0, 10), Axis(20, 0, 0.004), 80, None)
    dot_test(solver.model(solver._spectra(noise(2, 5, 40)), slice(1, 3), Preconditioners(2000, 0.7)))
