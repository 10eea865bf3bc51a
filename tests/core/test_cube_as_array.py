"""A cube under NumPy's functions, indexing and xarray."""

import doctest
import io
import operator
import re
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis.extra.numpy import basic_indices

from rsf_py import Axis, Cube, RsfError
from rsf_py.core.cube import Form
from rsf_py.core.slabs import LazyCube, lazy
from tests.helpers import ROOT

AXES = (Axis(5, 0.1, 0.004, "Time", "s"), Axis(4, 100, -25, "Offset", "m"), Axis(3, 9000, 12.5, "Midpoint", "m"))
LINE = Axis(1, 7, 2, "Line")
CUBE = Cube(np.arange(1, 61, dtype="f4").reshape(3, 4, 5), AXES, {"title": "Gathers"}, ("spike",), (LINE,))
CUBE.data.flags.writeable = False


def described(cube):
    return cube.axes, cube.beyond, dict(cube.header), cube.history, cube.dtype


def test_the_examples_in_the_manual():
    """Each block runs after those before it, and prints what its comments say."""
    page, names = (ROOT / "docs/python.md").read_text(), {}
    page = page[: page.index("## Scripts written for")]  # such a script reads standard input; test_docs.py runs it
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert printed.getvalue().splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
    assert Path("stack.pdf").read_bytes().startswith(b"%PDF")


def test_the_example_in_the_docstring():
    assert doctest.testmod(sys.modules[Cube.__module__]) == (0, 2)


def test_a_cube_is_an_array():
    assert (CUBE.shape, CUBE.ndim, CUBE.size, CUBE.dtype, len(CUBE)) == ((3, 4, 5), 3, 60, np.float32, 3)
    assert np.asarray(CUBE) is CUBE.data
    assert not np.shares_memory(np.array(CUBE), CUBE.data)
    assert np.asarray(CUBE, float).dtype == float
    assert [gather.axis(3).o for gather in CUBE] == [9000, 9012.5, 9025]
    assert (7 in CUBE, 0 in CUBE) == (True, False)
    assert CUBE.T.axes == AXES[::-1]


def test_a_cube_keeps_its_identity():
    zero, twin = Cube(np.zeros(1)), CUBE.copy()
    assert (zero or None) is zero
    assert (CUBE == CUBE, twin == CUBE, twin != CUBE, zero == 0) == (True, False, True, False)
    assert [None, 0, twin, CUBE].index(CUBE) == 3
    assert len({CUBE, CUBE, twin}) == 2
    assert not isinstance(CUBE, Iterable)
    with pytest.raises(ValueError, match="ambiguous"):
        bool(CUBE > 0)


@pytest.mark.parametrize("name", "add sub mul truediv floordiv mod".split())
@pytest.mark.parametrize(
    "other", [2, 2.5, np.float64(3), np.arange(1.0, 6), np.full((4, 1), 2), CUBE, CUBE[0, 0], CUBE.astype("i4")]
)
def test_arithmetic_keeps_the_axes_and_single_precision(name, other):
    function, samples = getattr(operator, name), np.asarray(other)
    for made, wanted in [
        (function(CUBE, other), function(CUBE.data, samples)),
        (function(other, CUBE), function(samples, CUBE.data)),
    ]:
        assert described(made) == described(CUBE)
        np.testing.assert_allclose(made.data, wanted, rtol=1e-6)


def test_other_types_are_promoted_as_asked():
    assert (CUBE + CUBE.astype(float)).dtype == np.add(CUBE, 1, dtype=float).dtype == np.float64
    assert (CUBE * np.complex128(1j)).dtype == np.complex64
    assert (CUBE.astype(">f4") ** np.float64(2)).dtype == np.float32
    assert (CUBE * np.ones((2, 1, 1, 1))).axes == (*AXES, Axis(2))


@pytest.mark.parametrize("change", [{"o": 0.104}, {"d": 0.002}, {"unit": "ms"}])
@pytest.mark.parametrize(
    "combine",
    [operator.add, operator.lt, np.maximum, np.allclose, lambda a, b: np.where(a > 9, a, b),
     lambda a, b: np.stack([a, b]), lambda a, b: a - b.to_xarray(), lambda a, b: np.negative(a, out=b),
     lambda a, b: operator.setitem(b, ..., a), lambda a, b: a[b.astype(bool)]],
)  # fmt: skip
def test_cubes_on_different_coordinates_are_refused(change, combine):
    with pytest.raises(RsfError, match="different coordinates: axis 1"):
        combine(CUBE, replace(CUBE.copy(), axes=(replace(AXES[0], **change), *AXES[1:])))


def test_gathers_from_different_places_can_be_compared():
    assert (CUBE[1] - CUBE[0]).beyond == ()
    assert (CUBE - CUBE.mean(axis=-1, keepdims=True)).axes == AXES
    for first, second in [(CUBE[1:], CUBE[:-1]), (CUBE[:1], CUBE[1:2]), (CUBE, CUBE[:2]), (CUBE, CUBE[:, ::-1])]:
        with pytest.raises(RsfError, match="different coordinates"):
            first - second


def test_numpy_functions():
    for function in (np.sqrt, abs, operator.neg, np.zeros_like, lambda a: np.clip(a, 3, 9), lambda a: np.modf(a)[1]):
        assert described(function(CUBE)) == described(CUBE)
        np.testing.assert_array_equal(function(CUBE).data, function(CUBE.data))
    for function in (np.fft.rfft, np.flip, np.diff, np.add.reduce, np.argmax, np.median, np.linalg.norm, np.isnan,
                     lambda a: np.concatenate([a, a[:1]]), lambda a: a @ np.ones(5),
                     lambda a: np.where(a)):  # fmt: skip
        assert not isinstance(function(CUBE), Cube)
        np.testing.assert_array_equal(function(CUBE), function(CUBE.data))
    assert CUBE.mean(axis=1).axes == np.sum(CUBE, -2).axes == (AXES[0], AXES[2])
    assert np.max(CUBE, axis=(0, 2)).axes == (AXES[1],)


def test_only_assignment_changes_samples():
    copy = alias = CUBE.copy()
    alias += 1
    copy[copy > 2] = 0
    assert (copy.sum(), alias.min()) == (3, 2)
    with pytest.raises(RsfError, match="read-only"):
        CUBE[0] = 0


@given(basic_indices(CUBE.shape, allow_newaxis=True))
def test_every_sample_of_a_slice_keeps_its_coordinates(key):
    wanted = CUBE.data[key]
    if not wanted.size:
        with pytest.raises(RsfError, match="selects no samples"):
            CUBE[key]
    elif not wanted.ndim:
        assert CUBE[key] == wanted
    else:
        part = CUBE[key]
        np.testing.assert_array_equal(part.data, wanted, strict=True)
        axes = [*part.axes, *part.beyond]
        places = np.meshgrid(*(axis.values for axis in axes[::-1]), indexing="ij")
        by_label = {axis.label: place.ravel() for axis, place in zip(axes[::-1], places, strict=True)}
        for axis, indices in zip(AXES[::-1], np.unravel_index(wanted.ravel().astype(int) - 1, CUBE.shape), strict=True):
            np.testing.assert_allclose(by_label[axis.label], axis.values[indices])


@pytest.mark.parametrize("key", [[0, 2], (0, [1, 3]), CUBE.data > 7, True])
def test_lists_and_masks_give_arrays(key):
    assert type(CUBE[key]) is np.ndarray
    np.testing.assert_array_equal(CUBE[key], CUBE.data[key])


@pytest.mark.parametrize(
    "use",
    [np.asarray, np.sum, np.sqrt, Cube.copy, Cube.to_xarray, Cube.floats, Cube.numbers, list, lambda cube: 1 + cube,
     lambda cube: cube[1:, 2], lambda cube: cube.T, lambda cube: cube.with_rank(4).data, lambda cube: 7 in cube,
     lambda cube: cube._repr_html_(), lambda cube: CUBE * cube, lambda cube: np.stack([cube, cube])],
)  # fmt: skip
def test_a_lazy_cube_never_gives_its_placeholder(use, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", "4")
    cube = lazy(CUBE, AXES, CUBE.dtype, lambda part: CUBE.data[part])
    assert isinstance(cube, LazyCube)
    np.testing.assert_array_equal(use(cube), use(CUBE))


@pytest.mark.parametrize(
    "cube",
    [CUBE, CUBE[1, ::-2], CUBE[:1, :, 2], CUBE.astype(">i2"), Cube(np.ones((2, 3), "c8")),
     replace(CUBE, form=Form("ascii", 3, "%g ")),
     Cube(np.ones((2, 1, 3)), [Axis(3, 1e6, 1 / 3, "X"), Axis(1, 5, 0.7, "X", "m"), Axis(2, 4, 0, "axis1")])],
)  # fmt: skip
def test_a_round_trip_through_xarray_loses_nothing(cube):
    back = Cube.from_xarray(cube.to_xarray())
    assert (*described(back), back.form) == (*described(cube), cube.form)
    np.testing.assert_array_equal(back.data, cube.data)


def test_what_xarray_does_is_followed():
    array = CUBE.to_xarray()
    assert (array.dims, array.Time.units, array.title) == (("Midpoint", "Offset", "Time"), "s", "Gathers")
    back = Cube.from_xarray(array.sel(Midpoint=9025).isel(Time=slice(1, None, 2)))
    assert described(back) == described(CUBE[2, :, 1::2])
    assert Cube.from_xarray(xarray.DataArray(np.ones((2, 3)))).axes == (Axis(3), Axis(2))
    single = xarray.DataArray(np.ones(5000), {"t": np.float32(100 + 0.001 * np.arange(5000))})
    assert Cube.from_xarray(single).axes[0].d == pytest.approx(0.001)
    assert type((array * CUBE).data) is type(xarray.DataArray(CUBE).data) is np.ndarray


def test_a_cube_survives_a_netcdf_file():
    CUBE.to_xarray().to_netcdf("cube.nc", engine="scipy")
    assert described(Cube.from_xarray(xarray.load_dataarray("cube.nc", engine="scipy"))) == described(CUBE)


@pytest.mark.parametrize(
    ("places", "cause"),
    [([0, 1, 3], "not evenly spaced: its steps run from 1 to 2"), ([0, 1.01, 2], "not evenly"),
     ([0, 1, 0], "not evenly"), ([0, np.nan, 2], "finite numbers"), (list("abc"), "finite numbers")],
)  # fmt: skip
def test_uneven_coordinates_are_refused(places, cause):
    with pytest.raises(RsfError, match=f"coordinate Midpoint .*{cause}"):
        Cube.from_xarray(CUBE.to_xarray().assign_coords(Midpoint=("Midpoint", places, {"step": 1.0})))


def test_a_missing_xarray_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(RsfError, match="pip install xarray"):
        CUBE.to_xarray()
