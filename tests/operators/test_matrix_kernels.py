import threading

import numpy as np
import pytest

from rsf_py import Axis
from rsf_py.core.threads import in_ranges, map_threads
from rsf_py.operators import convolution as products
from rsf_py.operators import dot_test, spectra
from rsf_py.operators.spectra import Spectrum
from tests.helpers import relative_error

RANDOM = np.random.default_rng(0)


def noise(*shape):
    return RANDOM.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def apart(ours, wanted):
    assert ours.shape == wanted.shape
    return np.linalg.norm(ours - wanted) / np.linalg.norm(wanted)


@pytest.fixture(params=[1, 3], autouse=True)
def threads(request, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", str(request.param))
    for module in (products, spectra):
        monkeypatch.setattr(module, "WORTH_A_THREAD", 1)


@pytest.mark.parametrize("columns", [(), (2, 1), (8,), (11,), (2, 8), (17,), (2, 13), (41,)])
def test_products_against_numpy(columns):
    for outputs, inputs in [(6, 1), (13, 7), (5, 18)]:
        for kernel in (noise(4, outputs, inputs), noise(4, inputs, outputs).swapaxes(1, 2)):
            x, y = noise(4, inputs, *columns), noise(4, outputs, *columns)
            for kind, matrices in ((products.convolution, kernel), (products.correlation, kernel.conj())):
                operator = kind(kernel, *columns)
                assert apart(operator.apply(x), np.einsum("fij,fj...->fi...", matrices, x)) < 1e-6
                assert apart(operator.apply_adjoint(y), np.einsum("fij,fi...->fj...", matrices.conj(), y)) < 1e-6


@pytest.mark.parametrize("across", [(1,), (32,), (3, 11), (107,)])
def test_transforms_against_numpy(across):
    for times, count in [(1, 1), (2, 6), (12, 7), (13, 21), (35, 12)]:
        time, spectrum = Axis(times, -0.013, 0.004), Spectrum(40, 0.004, count)
        scale = np.sqrt(np.where(np.arange(count) % 20, 2, 1) / spectrum.period)[:, None]
        matrix = scale * np.exp(-2j * np.pi * np.outer(spectrum.frequencies, time.values))
        x, y = noise(times, *across).real, noise(count, *across)
        analysis, synthesis = spectrum.analysis(time, *across), spectrum.synthesis(time, *across)
        assert apart(analysis.apply(x), time.d * np.tensordot(matrix, x, 1)) < 1e-6
        assert relative_error(synthesis.apply(y), np.tensordot(matrix.conj().T, y, 1).real) < 1e-6
        dot_test(analysis)


def test_a_thread_of_a_pool_starts_no_more():
    def ranges(_):
        found = []
        in_ranges(lambda *limits: found.append((threading.get_ident(), *limits)), 10, 5)
        return found == [(threading.get_ident(), 0, 10)]

    assert map_threads(ranges, [0, 1], "") == [True, True]
