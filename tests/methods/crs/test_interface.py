"""The Python functions of CRS, against the programs and against an analytic traveltime."""

import doctest
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.methods import crs
from rsf_py.methods.crs import interface
from tests.methods.crs.earth import gathers

DATA = gathers()
TIME, OFFSETS, MIDPOINTS = DATA.axes
PART = {"ox": MIDPOINTS.values[MIDPOINTS.n // 2], "nx": 5, "hmax": 300}


def as_traces():
    x, h = (values.ravel() for values in np.meshgrid(MIDPOINTS.values, OFFSETS.values, indexing="ij"))
    headers = header_table(len(x), "m", sx=100 * (x - h), gx=100 * (x + h), scalco=-100, trid=1)
    return Cube(DATA.data.reshape(len(x), -1), [TIME, Axis(len(x), label="Trace")]), {"tfile": headers}


def assert_same(cube, expected):
    assert cube.data.any() and cube.axes[:2] == expected.axes[:2]
    np.testing.assert_array_equal(cube.data.squeeze(), expected.data.squeeze())


@pytest.mark.parametrize(
    "data, given, options",
    [(DATA, {}, {}), (*as_traces(), {"dips": 2, "vguide": 2100, "vtol": 0.3, "method": "pragmatic"})],
)
def test_the_functions_give_the_samples_of_crs(data, given, options):
    outputs = dict.fromkeys(("angle", "kn", "knip", "vsmooth", "vmig"), True)
    expected = sf.crs(data, v0=2000, coherence=True, **outputs, **given, **options)
    attributes = crs.find_attributes(data, v0=2000, **given, **options)
    for name in outputs:
        assert_same(getattr(attributes, name), getattr(expected, name))
    assert_same(crs.stack(data, attributes, **given), expected[0])
    assert_same(crs.coherence(data, attributes, **given), expected.coherence)


def test_later_stages_keep_the_options_of_the_search_and_give_the_samples_of_their_programs():
    rough = crs.find_attributes(DATA, v0=2000, smooth=False, **PART)
    files = {"angle": rough.angle, "kn": rough.kn, "knip": rough.knip}
    starts = {f"{name}0": cube for name, cube in files.items()}
    assert_same(
        crs.smooth_attributes(DATA, rough, tsmooth=1).angle, sf.crssmooth(DATA, v0=2000, tsmooth=1, **starts, **PART)
    )
    assert_same(crs.stack(DATA, rough, fresnel=1), sf.crsstack(DATA, v0=2000, fresnel=1, smooth=False, **files, **PART))
    assert_same(crs.supergathers(DATA, rough, nh=4), sf.crsgather(DATA, v0=2000, nh=4, **files, **PART))


def test_a_new_aperture_or_guide_replaces_the_whole_of_the_remembered_one():
    remembered = {"hmax": (200, 300), "htimes": (0.6, 1), "vguide": (2000, 2100), "tguide": (0, 1)}
    rough = crs.find_attributes(DATA, v0=2000, smooth=False, **PART | remembered)
    guide = Cube(np.full(TIME.n, 3000, np.float32), [TIME])
    smoothed = crs.smooth_attributes(DATA, rough, hmax=250, guide=guide)
    assert smoothed.vsmooth.data.min() >= 2700 and not {"htimes", "vguide", "tguide"} & set(smoothed.options)


def uniform(angle=0.0, kn=0.0, knip=1e-3):
    values = {"angle": angle, "kn": kn, "knip": knip}
    shape = MIDPOINTS.n, TIME.n
    return crs.Attributes(
        **{name: Cube(np.full(shape, value), [TIME, MIDPOINTS]) for name, value in values.items()}, v0=2000
    )


def test_the_traveltime_of_a_dipping_plane_is_that_of_the_image_source():
    t0, x0, dip = TIME.values[TIME.n // 2], MIDPOINTS.values[3], np.radians(20)
    distance = 2000 * t0 / 2
    times = crs.traveltime(uniform(20, 0, 1 / distance), t0=t0, x0=x0, half_offsets=OFFSETS, midpoints=MIDPOINTS)
    x, h = MIDPOINTS.values[:, None] - x0, OFFSETS.values
    image = x - h + 2 * (distance + (x - h) * np.sin(dip)) * 1j * np.exp(1j * dip)
    np.testing.assert_allclose(times.data, np.abs(image - (x + h)) / 2000, rtol=1e-6)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: crs.find_attributes(DATA, v0=-1), "v0=-1 must be above 0"),
        (lambda: crs.find_attributes(DATA.data, v0=2000), "must be a cube"),
        (lambda: crs.find_attributes(DATA, v0=2000, hmx=3), "did you mean hmax"),
        (lambda: crs.find_attributes(DATA, v0=2000, hmax=[300, np.nan]), "finite number"),
        (lambda: crs.find_attributes(DATA, v0=2000, dips=1.5), "whole number"),
        (lambda: crs.find_attributes(DATA, v0=2000, method="best"), "one of newton"),
        (lambda: crs.find_attributes(DATA, v0=2000, vtol=0.2), "needs a guide"),
        (lambda: crs.stack(DATA, uniform(), fade="n"), "True or False"),
        (lambda: crs.stack(DATA, uniform(), v0=1500), "cannot be changed"),
        (lambda: crs.stack(DATA, uniform(), nx=3), "its axis 2 has"),
        (lambda: uniform(kn=np.nan), "kn= must be a cube of finite"),
        (lambda: replace(uniform(), kn=DATA), "same samples"),
        (
            lambda: crs.traveltime(uniform(), t0=99, x0=0, half_offsets=OFFSETS, midpoints=MIDPOINTS),
            "t0=99 lies outside",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(RsfError, match=message):
        call()


def test_the_examples():
    failed, attempted = doctest.testmod(interface)
    assert attempted and not failed
